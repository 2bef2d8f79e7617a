from io import BytesIO

import matplotlib
import numpy as np
import pytest
from PIL import Image

import mocourse as mo
from mocourse.display import Explorer, mark, panels, slider


def pixels(explorer):
    return np.asarray(Image.open(BytesIO(explorer.picture.value)))


@pytest.fixture
def explorer():
    figure, ax = panels(("a", "b"))
    mark(ax, [(0, 0), (3, 3)], "front")

    def draw(n):
        mark(ax, (n, n), "current", "here")
        if n == 2:
            raise RuntimeError("<two>")
        return f"n = {n}"

    return Explorer(figure, draw, alt="a point on a line", n=slider("n", range(4), 1))


def test_moving_changes_the_picture_and_leaves_no_trace(explorer):
    first = pixels(explorer)
    explorer.controls["n"].value = 3
    assert not np.array_equal(pixels(explorer), first)
    explorer.controls["n"].value = 1
    assert np.array_equal(pixels(explorer), first)


def test_an_error_is_raised_and_shown_under_the_old_picture(explorer):
    first = pixels(explorer)
    with pytest.raises(RuntimeError):
        explorer.controls["n"].value = 2
    assert "RuntimeError: &lt;two&gt;" in explorer.error.value and np.array_equal(pixels(explorer), first)
    explorer.controls["n"].value = 1
    assert explorer.error.value == "" and np.array_equal(pixels(explorer), first)


def test_the_widget_comes_with_a_still_picture_and_alt_text(explorer):
    data, metadata = explorer._repr_mimebundle_()
    assert {"application/vnd.jupyter.widget-view+json", "image/png"} <= set(data)
    assert metadata["image/png"]["alt"] == "a point on a line"


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize("m", [1, 2, 3, 4])
def test_a_result_plots_for_any_number_of_objectives(m, feasible):
    matplotlib.use("agg")
    units = [r"$\bad$"] * m
    problem = mo.Problem(
        lambda x: x,
        [(0, 1)] * m,
        lambda x: [x @ x + (-1 if feasible else 1)],
        maximize=True,
        objective_units=units,
    )
    result = mo.weighted_sum(problem, n_points=6)
    ax = result.plot()
    ax.figure.canvas.draw()
    if m == 2:
        assert np.array_equal(ax.lines[0].get_xydata(), result.f) and "maximized" in ax.get_xlabel()
    else:
        assert sum(np.isfinite(np.asarray(line.get_ydata())).sum() for line in ax.lines) == len(result.f) * (
            1 if m == 3 else m
        )
    matplotlib.pyplot.close(ax.figure)


def test_an_explorer_is_not_disturbed_by_later_cells():
    notebook = {"__name__": "__main__"}
    cell = """
from mocourse.display import *
fig, ax = panels(("a", "b"))
ax.set(xlim=(0, 3), ylim=(0, 3))
height = 1
def place(n, *, shift=0.5): return n + shift, height
explorer = Explorer(fig, lambda n: mark(ax, place(n)), alt="", n=slider("n", range(2)))
"""
    exec(cell, notebook)
    explorer = notebook["explorer"]
    first = bytes(explorer.picture.value)
    exec("fig, ax = panels(('c', 'd'))\nheight = 2", notebook)
    explorer.controls["n"].value = 1
    assert bytes(explorer.picture.value) != first
    explorer.controls["n"].value = 0
    assert bytes(explorer.picture.value) == first and not notebook["ax"].lines
