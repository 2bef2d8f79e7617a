"""An evenly spaced front, for any number of objectives (lesson 07)."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Seed, check_count
from ..problem import Problem
from ..result import Result
from ._anchors import find_anchors
from ._challenge import challenge
from ._curve import Curve
from ._search import Search, Starts
from ._surface import Surface

_MOST_ROUNDS = 25


def pareto_front(
    problem: Problem, *, n_points: int = 20, x0: ArrayLike | None = None, starts: Starts = None, rng: Seed = 0
) -> Result:
    """Return `n_points` evenly spaced Pareto-optimal designs, across concave parts and gaps.

    It finds the anchors, outlines the front between them, challenges the outline from distant starts
    until nothing better turns up, and then places the points. There are fewer only if the front has
    fewer. The functions should be smooth, at least in pieces. No search of this kind can prove that it
    has missed no better valley.

    Parameters
    ----------
    x0
        A design to start from, beside the sampled ones. Infinite bounds need it.
    starts
        By default each subproblem is started from its neighbors' answers, and from more designs where
        there are signs of local optima. A number sets how many more. A table with a design per row
        makes every subproblem start from exactly those.
    rng
        A seed or NumPy generator for the sampled starts.

    Notes
    -----
    The history's details name the `stage`: "anchors", "outline" (once per round) or "spacing". With two
    objectives the last has `pieces`: for each design, the index of its piece of the front.

    Examples
    --------
    >>> problem = Problem(lambda x: [x[0], 1 - x[0]], bounds=[(0, 1)])
    >>> pareto_front(problem, n_points=5).x.ravel().round(3)
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """
    check_count(n_points, "n_points", 2)
    with Search(problem, x0=x0, starts=starts, rng=rng) as search:
        anchors = find_anchors(search)
        if isinstance(anchors, Result):
            return anchors
        history = [search.step(anchors, stage="anchors")]
        search.precision = 1e-8
        outline = (Curve if search.n_objectives == 2 else Surface)(search, anchors, n_points)
        if search.rugged:  # get into the best valley before paying to trace it
            challenge(search, outline)
        quiet_rounds = 0
        while quiet_rounds < (2 if search.rugged else 1) and len(history) <= _MOST_ROUNDS:
            outline.trace()
            history.append(search.step(outline.designs, stage="outline"))
            quiet_rounds = 0 if challenge(search, outline) else quiet_rounds + 1
        designs, details = outline.spread()
        history.append(search.step(designs, stage="spacing", **details))

        n_pieces = len(np.unique(details.get("pieces", [0])))
        message = "Evenly spaced" + (f" over {n_pieces} pieces of the front." if n_pieces > 1 else ".")
        if len(designs) < n_points:
            message = f"Only {len(designs)} distinct Pareto-optimal designs were found."
        if not quiet_rounds:
            message += " The search was still finding better designs when it stopped."
        return search.finish(designs, message, history)
