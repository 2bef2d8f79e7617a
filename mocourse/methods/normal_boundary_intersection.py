"""Normal boundary intersection (lesson 05)."""

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Seed, check_count
from .._lattice import even_weights
from ..problem import Problem
from ..result import Result
from ._anchors import find_anchors
from ._search import Search, Starts
from ._subproblem import Ray


def normal_boundary_intersection(
    problem: Problem, *, n_points: int = 17, x0: ArrayLike | None = None, starts: Starts = None, rng: Seed = 0
) -> Result:
    """From evenly spaced points between the anchors, go as far as possible toward better values.

    Each answer lies exactly on its line, which runs along (1, ..., 1) in normalized objectives. A line
    through a gap ends on a dominated design. Those stay in the history and are left out of the result.
    With three or more objectives the points form the finest lattice with at most `n_points`, and the
    front outside the anchors' simplex is missed. `x0`, `starts` and `rng` are as in `pareto_front`.

    The history has a step per line, with the details `origin` (where it crosses the utopia line, in the
    objectives' units) and `outcome` ("new", "repeated", "dominated" or "failed").

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> normal_boundary_intersection(problem, n_points=3).f[1].round(2)
    array([1., 1.])
    """
    check_count(n_points, "n_points", 2)
    with Search(problem, x0=x0, starts=starts, rng=rng) as search:
        anchors = find_anchors(search)
        if isinstance(anchors, Result):
            return anchors
        shares = even_weights(search.n_objectives, n_points)
        origins = shares @ search.J(anchors)
        normal = np.ones(search.n_objectives)
        lines = [Ray(origin, normal, exact=True) for origin, s in zip(origins, shares) if s.max() < 1]
        inner = search.sweep(lines, anchors)
        for answer in filter(None, inner):
            # With inequalities the same line leads to a design that dominates the answer, if one does.
            relaxed = Ray(search.J([answer])[0], normal)
            search.solve(relaxed, [answer], extra=0)
        remaining = iter(inner)
        answers = [next(remaining) if s.max() < 1 else anchors[int(s.argmax())] for s in shares]
        return search.finish_sweep(answers, [{"origin": search.to_objectives(origin)} for origin in origins])
