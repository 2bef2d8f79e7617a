"""The saved lessons must read well without a kernel, and the checks on running them must bite."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from links import dead_links

ROOT = Path(__file__).parents[1]
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_saved_outputs_are_complete_still_and_described(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any("Explorer(" in cell.source for cell in cells)
    for output in (output for cell in cells for output in cell.outputs):
        data = output.get("data", {})
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not any("widget" in kind for kind in data), "save with tools/refresh_lessons.py"
        assert "image/png" not in data or output.metadata["image/png"]["alt"]


@pytest.mark.parametrize(
    "path", [*LESSONS, ROOT / "README.md", *(ROOT / "docs").glob("*.md")], ids=lambda p: p.stem
)
def test_links_lead_somewhere(path):
    assert not dead_links(path)


def test_a_warning_or_an_explorer_that_breaks_at_an_extreme_fails_the_run(tmp_path):
    sources = [
        "from mocourse.display import *\nfig, ax = panels(('a', 'b'))",
        "Explorer(fig, lambda n: str(1 / (n - 2)), alt='', n=slider('n', range(3)))",
        "import numpy\nnumpy.log(0)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    nbformat.write(notebook, tmp_path / "broken.ipynb")
    shutil.copy(ROOT / "conftest.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "ZeroDivisionError" in report and "RuntimeWarning" in report
    assert re.search(r"2 failed, 1 passed", report)
