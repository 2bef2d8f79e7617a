"""Build the course as a static book. Any warning fails the build.

python3 run.py book [FOLDER]    (by default build/book)
"""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import suppress
from pathlib import Path

from launch_links import repository

ROOT = Path(__file__).resolve().parents[1]
MATHJAX = "3.2.2"


def mathjax() -> bytes | None:
    """Return MathJax as one script, fetched once with npm, so that the book can be read offline."""
    archive = ROOT / "build" / f"mathjax-{MATHJAX}.tgz"
    if not archive.exists() and (npm := shutil.which("npm")):
        archive.parent.mkdir(exist_ok=True)
        with suppress(subprocess.TimeoutExpired):
            subprocess.run(
                [npm, "pack", f"mathjax@{MATHJAX}"], cwd=archive.parent, capture_output=True, timeout=120
            )
    try:
        with tarfile.open(archive) as files:
            script = files.extractfile("package/es5/tex-svg-full.js")
            return script.read() if script else None
    except (OSError, EOFError, tarfile.TarError):
        archive.unlink(missing_ok=True)
        return None


def build(folder: Path, course: Path = ROOT) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        pages = Path(scratch, "pages")
        shutil.copytree(course / "book", pages)
        for part in ("notebooks", "exercises", "solutions", "docs"):
            shutil.copytree(course / part, pages / part, ignore=shutil.ignore_patterns(".*"))
        if script := mathjax():
            (pages / "_static" / "mathjax.js").write_bytes(script)
        else:
            print("npm could not fetch MathJax, so readers' browsers will load it from the internet.")
        site = Path(scratch, "site")
        options = ["--fail-on-warning", "--quiet", "--doctree-dir", str(Path(scratch, "trees"))]
        variables = {**os.environ, "MOCOURSE_REPOSITORY": repository(course)}
        if failed := subprocess.call([sys.executable, "-m", "sphinx", *options, pages, site], env=variables):
            return failed
        shutil.copytree(site, folder, dirs_exist_ok=True)
    print(f"Open {folder / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "build" / "book"))
