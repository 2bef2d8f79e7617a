"""Warm starts follow one valley. This looks for better ones, and for pieces of front that were missed."""

import numpy as np

from ._curve import Curve
from ._search import Search
from ._subproblem import Ray, Subproblem, WeightedSum
from ._surface import Surface

_BATCH = 20
_MOST_BATCHES = 1000


def challenge(search: Search, outline: Curve | Surface) -> bool:
    """Try to beat the outline. Add what does, and return whether anything did."""
    before = set(outline.designs)
    _try_distant_starts(search, outline)
    _try_mutations(search, outline)
    if set(outline.designs) == before:
        return False
    search.suspect_local_optima()
    return True


def _try_distant_starts(search: Search, outline: Curve | Surface) -> None:
    """Solve again, at places along the outline, at its ends and in its holes, from far away."""
    m, J = search.n_objectives, search.J(outline.designs)
    count = 12 if search.rugged else 4
    places = ((np.arange(count) + search.rng.random()) * len(J) / count).astype(int)
    subproblems: list[Subproblem] = [Ray(J[i], np.ones(m)) for i in places]
    if search.rugged:
        subproblems += [
            *outline.holes() * 2,
            *(WeightedSum(weights) for weights in np.eye(m).repeat(2, axis=0)),
        ]
    found = []
    for turn, subproblem in enumerate(subproblems):
        start = search.scattered(subproblem, 2)[turn % 2]
        if turn % 4 == 3:
            start = search.mutant(outline.designs)
        solution = search.descend(subproblem, start)
        if solution and outline.is_news(search.J([solution.design]))[0]:
            found.append(search.tighten(solution.design))
    outline.add(found)


def _try_mutations(search: Search, outline: Curve | Surface) -> None:
    """Vary the outline's designs at one evaluation each while that helps, and solve from the winners."""
    idle = 0
    for _ in range(_MOST_BATCHES):
        batch = list(filter(search.feasible, (search.mutant(outline.designs) for _ in range(_BATCH))))
        leads = [design for design, new in zip(batch, outline.is_news(search.J(batch))) if new]
        idle += 1
        if leads:
            lead = leads[int(search.J(leads).sum(axis=1).argmin())]
            ray = Ray(search.J([lead])[0], np.ones(search.n_objectives))
            solved = search.solve(ray, [lead], extra=0)
            outline.add([solved])
            idle = 0 if solved in outline.designs else idle
        if idle >= (10 + 10 * search.n_free if search.rugged else 4):
            return
