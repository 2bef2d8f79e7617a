"""The adaptive weighted sum of de Weck and Kim (lesson 06). Step numbers are the paper's."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, check_count, check_positive
from .._text import counted
from ..problem import Problem
from ..result import Result, Step
from ._anchors import find_anchors
from ._evaluator import Design
from ._search import SAME, Search, Starts
from ._subproblem import WeightedSum
from .weighted_sum import sweep_weights

_MERGE = 0.7  # designs closer than this many offsets count as overlapping


def adaptive_weighted_sum(
    problem: Problem,
    *,
    offset: float = 0.1,
    multiplier: float = 1.5,
    n_initial: int = 5,
    x0: ArrayLike | None = None,
    starts: Starts = None,
    rng: Seed = 0,
) -> Result:
    """Refine a coarse weighted sum inside its long segments, phase by phase. For two objectives.

    `offset` is the paper's δJ, roughly the final spacing in normalized objectives. `multiplier` is its
    C, and `n_initial` the number of divisions of the first sweep. `x0`, `starts` and `rng` are as in
    `pareto_front`.

    The history has a step per phase, from phase 0 for the first sweep, holding every design kept so
    far. Its details, in the objectives' units, are `corners` (the corner of each region searched),
    `divisions` (each region's n_i), `empty` (a mask of the regions that held no design), `added` and
    `dropped` (the answers kept, and those that overlapped others or were dominated).

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> len(adaptive_weighted_sum(problem, offset=0.2).f) < len(adaptive_weighted_sum(problem).f)
    True
    """
    check_positive(offset, "offset")
    check_positive(multiplier, "multiplier")
    check_count(n_initial, "n_initial", 1)
    if not 10 * SAME <= offset <= 1:
        raise ValueError(f"offset is a share of the front's range: give {10 * SAME:g} to 1, got {offset}.")
    with Search(problem, x0=x0, starts=starts, rng=rng) as search:
        anchors = find_anchors(search, two_objectives_for="adaptive_weighted_sum")  # step 1
        if isinstance(anchors, Result):
            return anchors
        answers = list(filter(None, sweep_weights(search, anchors, n_initial + 1)))  # step 2
        front = anchors
        history: list[Step] = []
        known: list[Design] = []
        regions: list[tuple[Array, int, bool]] = []
        tried: set[tuple[Design, Design]] = set()
        while True:
            front = _merge(search, front, answers, _MERGE * offset)  # steps 3 and 8
            history.append(
                search.step(
                    front,
                    phase=len(history),
                    corners=search.to_objectives(np.reshape([region[0] for region in regions], (-1, 2))),
                    divisions=np.array([region[1] for region in regions], dtype=int),
                    empty=np.array([region[2] for region in regions], dtype=bool),
                    added=search.step([design for design in front if design not in known]).f,
                    dropped=search.step([design for design in answers if design not in front]).f,
                )
            )
            known, answers, regions = front, [], []
            for segment, divisions in _to_refine(search, front, tried, offset, multiplier):  # steps 4 and 5
                tried.add(segment)
                corner = _corner(search.J(segment), offset)  # step 6
                found = _search_region(search, segment, corner, divisions)  # step 7
                regions.append((corner, divisions, not found))
                answers += found
            if not regions:
                break
        n_empty = sum(int(step.details["empty"].sum()) for step in history)
        phases, empty = counted(len(history) - 1, "phase"), counted(n_empty, "region")
        message = f"Ended after {phases} of refinement; {empty} held no design."
        return search.finish(front, message, history)


def _merge(search: Search, front: list[Design], answers: Iterable[Design], distance: float) -> list[Design]:
    """Add each answer that lies at least `distance` from every design kept, or dominates one."""
    for answer in answers:
        with_answer = search.front([*front, answer])
        others = [design for design in with_answer if design is not answer]
        gaps = np.linalg.norm(search.J(others) - search.J([answer]), axis=1)
        if len(others) < len(front) or gaps.min() >= distance:
            front = with_answer
    return search.front(front)


def _to_refine(
    search: Search, front: list[Design], tried: set[tuple[Design, Design]], offset: float, multiplier: float
) -> list[tuple[tuple[Design, Design], int]]:
    """Return the segments to search, each with its number of divisions."""
    segments = [segment for segment in pairwise(front) if segment not in tried]
    if not segments:
        return []
    lengths = np.array([np.linalg.norm(np.subtract(*search.J(segment))) for segment in segments])
    # n_i = round(C * l_i / l_avg), with halves rounded up
    divisions = np.floor(multiplier * lengths / lengths.mean() + 0.5 + 1e-9).astype(int)
    too_long = lengths > 2 * _MERGE * offset  # a shorter segment has no room for another design
    if not (too_long & (divisions > 1)).any():
        divisions[:] = 2  # equally long segments all get n_i = 1 from a small C, however long they are
    return [
        (segment, int(n)) for segment, n, wanted in zip(segments, divisions, too_long) if wanted and n > 1
    ]


def _corner(ends: Array, offset: float) -> Array:
    """Return the limits on J1 and J2 that keep a search `offset` away from both ends of a segment."""
    left, right = ends
    length = float(np.linalg.norm(right - left))
    # (δ1, δ2) = δJ (cos θ, sin θ); beyond half the length the two limits would cross
    delta = min(offset, length / 2) * np.abs(right - left) / length
    return np.array([right[0], left[1]]) - delta


def _search_region(
    search: Search, segment: tuple[Design, Design], corner: Array, divisions: int
) -> list[Design]:
    """Sweep the weight inside J <= corner. The region's two ends come first, to survive merging."""
    subproblems = [WeightedSum(np.array([w, 1 - w]), corner) for w in np.linspace(1, 0, divisions + 1)]
    first = search.solve(subproblems[0], segment)
    if first is None:
        return []
    *inner, last = search.sweep(subproblems[1:], [first, segment[1]])
    return [design for design in (first, last, *inner) if design and not search.beaten(design)]
