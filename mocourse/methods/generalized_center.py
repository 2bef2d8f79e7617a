"""The generalized center method of Cheng and Li (lessons 08 and 09). Equation numbers are the paper's."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, as_point, check_positive
from ..problem import Problem
from ..result import Result
from ._evaluator import Design
from ._level_set import LevelSets
from ._search import Search
from ._subproblem import Ray

_FIRST_TARGET = 1e3  # times the objectives at the start
_SETTLED = 1e-4  # the relative improvement below which the iterates only drift along the front
_MOST_ITERATIONS = 100
_LARGEST_TRADE = 1.5  # a laxer target no longer shapes the level set, so more is granted in installments
_WORTH_TAKING = 2e-3  # a relative gain beyond this is more than the smooth maximum explains


def generalized_center(
    problem: Problem,
    *,
    x0: ArrayLike | None = None,
    trade_off: ArrayLike = 1.0,
    sharpness: float = 1e3,
    first_targets: ArrayLike | None = None,
    rng: Seed = 0,
) -> Result:
    """Return one Pareto-optimal compromise, by moving to the centers of shrinking level sets.

    It takes any number of objectives, also one. It is a local method, and the compromise depends on the
    bounds and on where each objective has its zero.

    Parameters
    ----------
    x0
        The start, which may be infeasible. The default is the middle of the bounds.
    trade_off
        A factor of at least 1, or one per objective. Once the method has settled, each objective may
        worsen by its factor, and the method settles again. So a larger factor gives way to the others.
    sharpness
        The p of the smooth maximum, whose error is at most log(terms) / p.
    first_targets
        A value per objective for the first level set. The default is so lax that the first center is
        the feasible region's own.
    rng
        A seed or NumPy generator for the sample that sets the scales.

    Notes
    -----
    The history has the start and then a step per center, with the details `iteration`, `targets` and
    `stage`: "start", "settle", "trade", or "tighten" for a last solve if the centers stalled early.

    Examples
    --------
    >>> from mocourse.problems import two_bar_truss
    >>> generalized_center(two_bar_truss()).x.round(3)
    array([[0.768, 1.176]])
    """
    check_positive(sharpness, "sharpness")
    with Search(problem, x0=x0, starts=None, rng=rng) as search:
        search.survey()
        factors = _as_factors(trade_off, search.n_objectives)
        sets = LevelSets(search, sharpness)
        start = sets.usable_start()
        if start is None:
            return search.result([], "", [])
        if first_targets is None:
            scales = _FIRST_TARGET * sets.scales(start.f)
            targets = start.f + scales * (1 - 1 / _FIRST_TARGET)
        else:
            targets = search.sign * as_point(first_targets, "first_targets", search.n_objectives)
            scales = sets.scales(targets)
        history = [search.step([start], iteration=0, targets=None, stage="start")]

        def record(design: Design, targets: Array, stage: str) -> None:
            details = {"iteration": len(history), "targets": search.sign * targets, "stage": stage}
            history.append(search.step([design], **details))

        def advance(design: Design, targets: Array, stage: str) -> Design:
            center = sets.center(design, targets, sets.scales(targets))
            if not search.feasible(center):  # the set is thinner than the smooth maximum's error
                return design
            record(center, targets, stage)
            return center

        def settle(design: Design) -> Design:
            for _ in range(_MOST_ITERATIONS):
                targets = design.f  # equation 13 with r = 1
                design = advance(design, targets, "settle")
                if ((targets - design.f) / sets.scales(targets))[sets.varies].min() < _SETTLED:
                    break
            return design

        design = sets.first_center(start, targets, scales)
        if design is None:
            return search.result([], "", history)
        record(design, targets, "settle")
        if sets.varies.any() and search.n_free:
            design = settle(design)
            installments = min(8, int(np.ceil(np.log(factors.max()) / np.log(_LARGEST_TRADE))))
            for _ in range(installments):
                # α = r f, in a form that also relaxes an objective that is zero or negative
                allowance = (factors ** (1 / installments) - 1) * sets.scales(design.f)
                design = advance(design, design.f + allowance, "trade")
            if installments:
                design = settle(design)
        message = f"Settled after {len(history) - 1} iterations."
        if len(history) > _MOST_ITERATIONS:
            message = f"Still creeping toward the front after {len(history) - 1} iterations."
        if (better := _tightened(search, design, sets.scales(design.f))) is not design:
            record(better, design.f, "tighten")
            message = f"The centers stalled after {len(history) - 2} iterations; a last solve went further."
        if search.ran_away([better]):
            return search.result([better], search.RAN_AWAY, history, success=False)
        return search.result([better], f"{message} {search.why_no_trade_off()}".strip(), history)


def _as_factors(trade_off: ArrayLike, n_objectives: int) -> Array:
    factors = as_point(trade_off, "trade_off", None if np.isscalar(trade_off) else n_objectives)
    if factors.min() < 1:
        raise ValueError(f"trade_off must be at least 1, also for a maximized objective, got {factors}.")
    return factors


def _tightened(search: Search, design: Design, scales: Array) -> Design:
    """The method stops when any one objective is stuck, which can leave a weakly dominated design."""
    search.utopia, search.span = design.f, scales
    better = search.solve(Ray(np.zeros(len(scales)), np.ones(len(scales))), [design], extra=0) or design
    return better if -search.J([better]).min() > _WORTH_TAKING else design
