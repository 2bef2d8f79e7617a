"""Make the README's Binder badge follow `Repository` under [project.urls] in pyproject.toml.

python3 tools/launch_links.py
"""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_BADGE = re.compile(r"^\[!\[Launch on Binder\].*\n\n", re.M)
_GITHUB = "https://github.com/"


def repository(course: Path) -> str:
    """Return the course's public address, or nothing while it has none."""
    project = tomllib.loads((course / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    address = project.get("urls", {}).get("Repository", "").rstrip("/").removesuffix(".git")
    if address and not re.fullmatch(re.escape(_GITHUB) + r"[\w.-]+/[\w.-]+", address):
        sys.exit(f"Repository in pyproject.toml must be {_GITHUB}OWNER/NAME, got {address!r}.")
    return address


def with_badge(readme: str, address: str) -> str:
    title, _, rest = _BADGE.sub("", readme).partition("\n\n")
    link = f"https://mybinder.org/v2/gh/{address.removeprefix(_GITHUB)}/HEAD"
    link += "?urlpath=lab/tree/notebooks/00_start_here.ipynb"
    badge = f"[![Launch on Binder](https://mybinder.org/badge_logo.svg)]({link})\n\n"
    return f"{title}\n\n{badge * bool(address)}{rest}"


if __name__ == "__main__":
    path = ROOT / "README.md"
    path.write_text(with_badge(path.read_text(encoding="utf-8"), repository(ROOT)), encoding="utf-8")
