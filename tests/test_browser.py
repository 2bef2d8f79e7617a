import shutil
from pathlib import Path

import nbformat
import pytest
from lab import ERRORS, PICTURE, running_lab
from playwright.sync_api import expect

LESSON = Path(__file__).parents[1] / "notebooks" / "04_weighted_sum.ipynb"
FRAGILE = """
from mocourse.display import Explorer, mark, panels, slider
fig, ax = panels(("a", "b"))
Explorer(fig, lambda n: mark(ax, (n, 1 / (n - 1))), alt="a point", n=slider("n", range(3)))
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    shutil.copytree(LESSON.parent, folder, dirs_exist_ok=True)
    fragile = nbformat.read(LESSON, as_version=4)
    fragile.cells = [nbformat.v4.new_code_cell(FRAGILE)]
    nbformat.write(fragile, folder / "fragile.ipynb")
    fragile.cells = [nbformat.v4.new_code_cell("from mocourse.display import TableExplorer\nTableExplorer()")]
    nbformat.write(fragile, folder / "upload.ipynb")
    with running_lab(folder) as lab:
        yield lab


@pytest.fixture(autouse=True)
def one_kernel_at_a_time(lab):
    yield
    lab.shut_kernel_down()


@pytest.mark.parametrize("name", sorted(path.name for path in LESSON.parent.glob("*.ipynb")))
def test_a_lesson_runs_and_its_explorer_answers(lab, name):
    lab.open(name)
    lab.run_all()
    counts = lab.page.locator(".jp-CodeCell .jp-InputPrompt")
    expect(counts.last).to_have_text(f"[{counts.count()}]:", timeout=300_000)
    explorer = lab.page.locator(".widget-vbox", has=lab.page.locator(PICTURE)).first
    picture, handle = explorer.locator(PICTURE), explorer.locator(".noUi-handle").first
    source = picture.get_attribute("src")
    at_the_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    handle.press("Home" if at_the_end else "End")
    expect(picture).not_to_have_attribute("src", source, timeout=60_000)
    expect(lab.page.locator(f"{ERRORS}, mjx-merror")).to_have_count(0)


def test_lesson_04_reads_cleanly_runs_and_follows_the_keyboard(lab):
    lab.open(LESSON.name)
    expect(lab.page.locator(".jp-RenderedImage img")).to_have_count(6, timeout=60_000)
    expect(lab.page.locator(ERRORS)).to_have_count(0)
    assert "model not found" not in lab.page.content()

    lab.run_all()
    picture = lab.page.locator(PICTURE)
    before = picture.screenshot()
    source = picture.get_attribute("src")
    lab.handle().press("ArrowRight")
    expect(lab.page.locator(".widget-readout")).to_have_text("0.46")
    expect(picture).not_to_have_attribute("src", source, timeout=60_000)
    assert picture.screenshot() != before
    expect(lab.page.get_by_alt_text("Three trusses")).to_have_count(1)
    expect(lab.page.locator(ERRORS)).to_have_count(0)


def test_an_error_appears_under_the_old_picture_and_goes_again(lab):
    lab.open("fragile.ipynb")
    lab.run_all()
    source = lab.page.locator(PICTURE).get_attribute("src")
    lab.handle().press("ArrowRight")
    expect(lab.page.locator(".mocourse-error")).to_contain_text("ZeroDivisionError", timeout=60_000)
    assert lab.page.locator(PICTURE).get_attribute("src") == source
    lab.handle().press("ArrowRight")
    expect(lab.page.locator(".mocourse-error")).to_have_count(0, timeout=60_000)


def test_an_uploaded_spreadsheet_can_be_explored(lab, tmp_path):
    (path := tmp_path / "mixes.csv").write_text(
        "Trial\nname;cost;strength\n<i>A;1,5;10\nB;2;30\nC;6;20\n", "utf-16"
    )
    lab.open("upload.ipynb")
    lab.run_all()
    with lab.page.expect_file_chooser() as chooser:
        lab.page.get_by_role("button", name="Upload a table").click()
    chooser.value.set_files(path)
    lab.page.get_by_label("cost", exact=True).select_option("minimize")
    lab.page.get_by_label("strength", exact=True).select_option("maximize")
    rows = lab.page.locator(".mocourse-rows tbody tr")
    expect(rows).to_contain_text(["<i>A", "B"], timeout=60_000)
    expect(lab.page.locator(PICTURE)).to_be_visible()
    lab.handle(0).press("ArrowRight")  # raises the lower limit on the cost
    expect(rows).to_have_count(1, timeout=60_000)
    expect(lab.page.locator(ERRORS)).to_have_count(0)
