"""The static book, in a browser as narrow as a phone, and the links that launch Binder."""

import json
import shutil
from pathlib import Path

import pytest
from build_book import build
from lab import browser_page, lacking
from launch_links import repository, with_badge
from playwright.sync_api import expect

import mocourse as mo

ROOT = Path(__file__).parents[1]
NOTEBOOKS = [path.relative_to(ROOT) for path in sorted(ROOT.glob("[nes]*/*.ipynb"))]
ADDRESS = "https://github.com/example/course"
SURVEY = """() => {
    const article = document.querySelector("article"), prose = article.cloneNode(true);
    prose.querySelectorAll("pre, code, .math, .cell").forEach(element => element.remove());
    return {
        overflow: document.documentElement.scrollWidth - window.innerWidth,
        pictures: [...article.querySelectorAll("img")].map(img => img.naturalWidth > 0 && img.alt),
        unrendered: article.querySelectorAll(".math:not(:has(mjx-container)), [data-mjx-error]").length,
        strays: prose.textContent.match(/.{0,30}(\\$.*\\$|\\\\[a-z]{3}|\\*\\*|\\]\\().{0,30}/g),
    };
}"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    assert build(folder) == 0
    return folder


@pytest.fixture(scope="module")
def phone():
    with browser_page(width=375) as page:
        page.route("http*://**", lambda request: request.abort())  # the book must need no network
        yield page


@pytest.mark.parametrize("path", NOTEBOOKS, ids=str)
def test_a_page_has_its_figures_and_mathematics_and_fits_a_phone(book, phone, path):
    if not (book / "_static" / "mathjax.js").exists():
        lacking("npm could not fetch MathJax")
    phone.goto((book / path.with_suffix(".html")).as_uri())
    phone.evaluate("async () => { await window.MathJax?.startup?.promise }")
    cells = json.loads((ROOT / path).read_text(encoding="utf-8"))["cells"]
    saved = [out.get("metadata", {}).get("image/png") for cell in cells for out in cell.get("outputs", [])]
    alts = [picture["alt"] for picture in saved if picture]
    assert phone.evaluate(SURVEY) == {"overflow": 0, "pictures": alts, "unrendered": 0, "strays": None}


def test_the_manual_fits_a_phone_and_documents_every_name(book, phone):
    for page in [*book.glob("docs/*.html"), book / "index.html", book / "api.html"]:
        phone.goto(page.as_uri())
        assert phone.evaluate(SURVEY)["overflow"] == 0, page.name
    documented = {
        name.split(".")[-1] for name in phone.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
    }
    names = {*mo.__all__, *mo.problems.__all__, *mo.criteria.__all__, *mo.display.__all__}
    assert names - documented <= {"criteria", "display", "problems", "COLORS"}


def test_search_finds_a_lesson(book, phone):
    phone.goto((book / "search.html").as_uri() + "?q=Neumann")
    expect(phone.locator("#search-results a", has_text="12 · Newton").first).to_be_visible(timeout=30_000)


def test_the_readme_and_the_book_have_launch_links_only_if_there_is_an_address(book):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert readme == with_badge(readme, repository(ROOT)), "run tools/launch_links.py"
    assert "mybinder.org/v2/gh/example/course/HEAD" in with_badge(readme, ADDRESS)
    assert "mybinder" not in with_badge(with_badge(readme, ADDRESS), "")
    page = (book / "notebooks" / "00_start_here.html").read_text(encoding="utf-8")
    assert ("mybinder" in page) == bool(repository(ROOT))


def test_an_address_makes_launch_buttons_and_a_warning_fails_the_build(tmp_path):
    for part in ("book", "notebooks", "exercises", "solutions", "docs"):
        (tmp_path / part).mkdir()
    shutil.copytree(ROOT / "book" / "_static", tmp_path / "book" / "_static")
    shutil.copy(ROOT / "book" / "conf.py", tmp_path / "book")
    notebook = json.loads((ROOT / "notebooks" / "00_start_here.ipynb").read_text(encoding="utf-8"))
    notebook["cells"] = [{"cell_type": "markdown", "id": "a", "metadata": {}, "source": "# A"}]
    (tmp_path / "notebooks" / "a.ipynb").write_text(json.dumps(notebook))
    (tmp_path / "pyproject.toml").write_text(f'[project.urls]\nRepository = "{ADDRESS}.git"')
    (index := tmp_path / "book" / "index.md").write_text("# Home\n```{toctree}\nnotebooks/a\n```\n")
    assert build(tmp_path / "site", tmp_path) == 0
    page = (tmp_path / "site" / "notebooks" / "a.html").read_text(encoding="utf-8")
    assert "mybinder.org/v2/gh/example/course/HEAD?urlpath=lab/tree/notebooks/a.ipynb" in page
    index.write_text(index.read_text() + "[gone](gone.md)")
    assert build(tmp_path / "site", tmp_path) != 0
