"""Pictures of problems and results."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from .._checks import Array
from ..indicators import normalize
from ..problem import Problem
from ..result import Result
from ._figure import COLORS, mark, panels

_GRID = 121


def spaces(problem: Problem, *, limits: Sequence[tuple[float, float]] | None = None) -> tuple[Figure, Any]:
    """Return a figure with design space beside objective space, for two variables and two objectives.

    The feasible designs, and the objectives they attain, are gray. `limits` gives the ranges of the two
    objectives to show.
    """
    if len(problem.bounds) != 2 or not np.isfinite(problem.bounds).all():
        raise ValueError("problem must have two variables with finite bounds to be drawn. Use panels.")
    x, f, violation = _on_grid(problem)
    if f.shape[-1] != 2:
        raise ValueError(f"problem must have two objectives to be drawn, and has {f.shape[-1]}. Use panels.")
    labels = (problem._variable_labels(), problem._objective_labels(2))
    figure, (design, objective) = panels(*labels, titles=["design space", "objective space"])
    gray = COLORS["attainable"]
    design.contourf(x[..., 0], x[..., 1], violation, levels=[-1e300, 0], colors=[gray])
    design.fill([], [], color=gray, label="feasible")
    feasible = violation <= 0
    whole = feasible[1:, 1:] & feasible[:-1, 1:] & feasible[1:, :-1] & feasible[:-1, :-1]
    cells = np.ma.masked_array(np.ones(whole.shape), ~whole)
    objective.pcolormesh(f[..., 0], f[..., 1], cells, cmap=ListedColormap([gray]), zorder=0.5)
    for ax in (design, objective):
        ax.use_sticky_edges = False
    if limits is not None:
        objective.set(xlim=limits[0], ylim=limits[1])
    return figure, [design, objective]


@lru_cache(maxsize=4)
def _on_grid(problem: Problem) -> tuple[Array, Array, Array]:
    x = np.stack(np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in problem.bounds)), axis=-1)
    values = [problem.evaluate(design) for design in x.reshape(-1, 2)]
    f = np.array([f for f, _, _ in values]).reshape(_GRID, _GRID, -1)
    violation = np.array([g.max() if g.size else -1.0 for _, g, _ in values]).reshape(_GRID, _GRID)
    defined = np.isfinite(f).all(axis=-1) & np.isfinite(violation)
    f[~defined] = f[defined][0] if defined.any() else 0.0
    return x, f, np.where(defined, violation, 1.0)


def plot_result(result: Result, ax: Any) -> Axes:
    m = result.f.shape[1]
    # Escaped, so that a unit such as $ is not read as mathematics.
    labels = [
        label.replace("$", r"\$") + (", maximized" if maximized else "")
        for label, maximized in zip(result.objective_labels, result.maximize)
    ]
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection="3d" if m == 3 else None)
    if m == (3 if ax.name == "3d" else 2):
        mark(ax, result.f)
        ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), labels)))
        if m == 3:
            ax.set_box_aspect(None, zoom=0.85)
        return ax
    if len(result.f):
        low, high = result.f.min(axis=0), result.f.max(axis=0)
        best, worst = np.where(result.maximize, high, low), np.where(result.maximize, low, high)
        ax.plot(normalize(result.f, best, worst).T, color=COLORS["found"], alpha=0.6, marker=".")
        labels = [f"{label}\n{a:.3g} to {b:.3g}" for label, a, b in zip(labels, best, worst)]
    ax.set_xticks(range(m), labels)
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.grid(axis="x")
    return ax
