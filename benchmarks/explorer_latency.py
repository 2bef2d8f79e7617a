"""Key press to new picture in JupyterLab: lesson 04's explorer beside `interact` with the same figure."""

import statistics
import sys
import tempfile
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from lab import running_lab  # noqa: E402

PRESSES = 30
# Resolves when the output under the slider holds a different picture, decoded and painted.
STOPWATCH = """handle => {
    const area = handle.closest('.jp-Cell-outputArea');
    const picture = () => area.querySelector('img');
    const before = picture().src;
    window.waited = new Promise(done => handle.addEventListener('keydown', () => {
        const start = performance.now();
        const look = () => picture()?.complete && picture().src !== before
            ? done(performance.now() - start) : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true}));
}"""
INTERACT = """
from IPython.display import Image, display
from io import BytesIO
from ipywidgets import interact
from mocourse.display._figure import add_legend

@interact(w=slider("weight w", np.linspace(0, 1, 101), 0.45))
def plain(w):
    exec({background!r}, globals())
    fig.suptitle(draw(w))
    add_legend(fig)
    fig.savefig(png := BytesIO(), format="png")
    display(Image(png.getvalue()))
"""


def write_notebooks(folder):
    """Write the lesson as far as its explorer, and the same with `interact` in the explorer's place."""
    lesson = nbformat.read(ROOT / "notebooks" / "04_weighted_sum.ipynb", as_version=4)
    sources = [cell.source for cell in lesson.cells if cell.cell_type == "code"]
    last = next(i for i, source in enumerate(sources) if "Explorer(" in source)
    background = sources[last - 1][sources[last - 1].index("titles = ") :]
    plain = sources[last].split("Explorer(")[0] + INTERACT.format(background=background)
    for name, ending in {"explorer": sources[last], "interact": plain}.items():
        lesson.cells = [nbformat.v4.new_code_cell(source) for source in [*sources[:last], ending]]
        nbformat.write(lesson, folder / f"{name}.ipynb")


def median_wait(lab):
    waits = []
    for press in range(PRESSES + 2):
        handle = lab.handle()
        handle.evaluate(STOPWATCH)
        handle.press("ArrowRight" if press % 10 < 5 else "ArrowLeft")
        waits.append(lab.page.evaluate("window.waited"))
        lab.page.wait_for_timeout(200)
    return statistics.median(waits[2:])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_notebooks(Path(folder))
        waits = {}
        with running_lab(Path(folder)) as lab:
            for name in ("explorer", "interact"):
                lab.open(f"{name}.ipynb")
                lab.run_all()
                lab.page.wait_for_timeout(2000)
                waits[name] = median_wait(lab)
    print(f"Explorer {waits['explorer']:.0f} ms, interact {waits['interact']:.0f} ms", end=" ")
    print(f"(medians of {PRESSES}): {waits['interact'] / waits['explorer']:.1f} times faster")
