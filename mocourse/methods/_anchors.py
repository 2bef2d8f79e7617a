"""The best design for each objective alone. These anchors set the scale for every scalarization."""

import numpy as np

from ..result import Result
from ._evaluator import Design
from ._search import Search
from ._subproblem import WeightedSum

_TIE = 1e-8
_SECOND_OPINIONS = 3


def find_anchors(search: Search, *, two_objectives_for: str | None = None) -> list[Design] | Result:
    """Return an anchor per objective and normalize by them, or the final result if there is no front."""
    search.survey()
    m = search.n_objectives
    if two_objectives_for and m > 2:
        raise ValueError(f"{two_objectives_for} takes two objectives, and problem has {m}. Use pareto_front.")
    pool = _single_objective_optima(
        search, [] if search.x0 is None else [search.at(search.to_unit(search.x0))]
    )
    for _ in range(_SECOND_OPINIONS):  # "none" and "only one" are strong claims, so look again first
        if pool:
            if search.ran_away(pool):
                return search.result(pool[:1], search.RAN_AWAY, [], success=False)
            pool, conflict = _settle(search, pool)
            if conflict:
                return pool
            search.span = search.f_scale
        if pool and (m == 1 or not search.n_free):
            break
        search.suspect_local_optima()
        pool += _single_objective_optima(search, [search.mutant(pool) for _ in range(12 * bool(pool))])
    if not pool:
        return search.result([], "", [])
    pool, conflict = _settle(search, pool)
    return pool if conflict else search.only_design(pool)


def _single_objective_optima(search: Search, warm: list[Design]) -> list[Design]:
    was_rugged = search.rugged
    pool = [
        solution.design
        for weights in np.eye(search.n_objectives)
        for solution in search.attempts(WeightedSum(weights), warm, 12 if search.rugged else 4)
    ]
    return pool if search.rugged == was_rugged else pool + _single_objective_optima(search, warm)


def _settle(search: Search, pool: list[Design]) -> tuple[list[Design], bool]:
    """Return the anchors, and whether they conflict.

    The sample's spread may be far wider than the front, so solve again until the scale stops shrinking.
    """
    for _ in range(4):
        anchors = [_break_ties(search, pool, i) for i in range(search.n_objectives)]
        before = search.span
        if not search.rescale(anchors):
            return anchors, False
        if (search.span > 0.1 * before).all():
            break
        again = [search.descend(WeightedSum(w), anchor) for w, anchor in zip(np.eye(len(anchors)), anchors)]
        pool = anchors + [solution.design for solution in again if solution]
    return anchors, True


def _break_ties(search: Search, pool: list[Design], i: int) -> Design:
    """Among the designs that are best in objective i, find the best in the others."""
    J = search.J(pool)
    order = np.argsort(J.sum(axis=1))
    tied = [pool[k] for k in order if J[k, i] <= J[:, i].min() + _TIE]
    starts = tied[:1] + [d for d in tied[1:] if np.abs(d.u - tied[0].u).max(initial=0.0) > 1e-3][:8]
    best = tied[0]
    for start in starts if search.n_objectives > 1 else ():
        alone = np.arange(search.n_objectives) == i
        second = WeightedSum(1.0 * ~alone, np.where(alone, search.J([start])[0] + 1e-12, np.inf))
        solution = search.descend(second, start)
        if solution and solution.cost < second.cost(search.J([best])[0]) - 1e-6:
            best = solution.design
    return best
