"""The best design for each objective alone. These anchors set the scale for every scalarization."""

import numpy as np
from scipy.spatial.distance import cdist

from .._checks import Array
from ..result import Result
from ._evaluator import TOLERANCE, Design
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
        if search.n_objectives > 2:  # two anchors in one corner flatten the simplex, so look for other ties
            shared = (cdist(*[search.J(anchors)] * 2) < 1e-3).sum(axis=1) > 1
            anchors = [_break_ties(search, [a], i, 8) if shared[i] else a for i, a in enumerate(anchors)]
        before = search.span
        if not search.rescale(anchors):
            return anchors, False
        if (search.span > 0.1 * before).all():
            break
        again = [search.descend(WeightedSum(w), anchor) for w, anchor in zip(np.eye(len(anchors)), anchors)]
        pool = anchors + [solution.design for solution in again if solution]
    return anchors, True


def _break_ties(search: Search, pool: list[Design], i: int, scattered: int = 0) -> Design:
    """Among the designs that are best in objective i, find the best in the others."""
    J = search.J(pool)
    order = np.argsort(J.sum(axis=1))
    tied = [pool[k] for k in order if J[k, i] <= J[:, i].min() + _TIE]
    starts = tied[:1] + [d for d in tied[1:] if np.abs(d.u - tied[0].u).max(initial=0.0) > 1e-3][:8]
    best, m = tied[0], search.n_objectives
    if m == 1:
        return best
    # Each anchor favors the objectives that follow its own, so that two do not settle on one corner.
    turn = (np.arange(m) - i) % m
    weights = np.where(turn == 0, 0.0, 2.0 ** (1 - turn))

    def as_good_as(design: Design) -> WeightedSum:
        return WeightedSum(weights, np.where(turn == 0, search.J([design])[0] + 1e-12, np.inf))

    attempts = [(as_good_as(start), start) for start in starts]
    attempts += [(as_good_as(best), start) for start in search.scattered(as_good_as(best), scattered)]
    for subproblem, start in attempts:
        solution = search.descend(subproblem, start)
        if solution and solution.cost < subproblem.cost(search.J([best])[0]) - 1e-6:
            best = solution.design
    return _approach_from_the_front(search, best, i, weights)


def _approach_from_the_front(search: Search, anchor: Design, i: int, others: Array) -> Design:
    """Where a constraint caps objective i, a second cap leaves no room to move. So fade the `others` out."""
    if not (anchor.g / search.g_scale > -TOLERANCE).any():
        return anchor
    design = anchor
    for tilt in (0.5, 0.01, 0.0):
        solution = search.descend(WeightedSum(np.eye(len(others))[i] + tilt * others), design)
        design = solution.design if solution else design
    change = np.subtract(*search.J([design, anchor]))
    return design if change[i] < TOLERANCE and others @ change < -1e-2 else anchor
