"""The ε-constraint method (lesson 05)."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Seed, check_count
from ..problem import Problem
from ..result import Result
from ._anchors import find_anchors
from ._search import Search, Starts
from ._subproblem import WeightedSum


def epsilon_constraint(
    problem: Problem,
    *,
    n_points: int = 17,
    objective: int = 0,
    x0: ArrayLike | None = None,
    starts: Starts = None,
    rng: Seed = 0,
) -> Result:
    """Optimize the objective with index `objective` while the others keep to evenly spaced limits ε.

    It reaches concave parts. Limits that fall in a gap give one design, which then fills as many
    rows. With three or more objectives the limits form the finest grid with at most
    `n_points` nodes, and at least two levels each. `x0`, `starts` and `rng` are as in `pareto_front`.

    The history has a step per subproblem, with the details `epsilon` (the other objectives' limits,
    in their own units) and `outcome` ("new", "repeated", "dominated" or "failed").

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> epsilon_constraint(problem, n_points=3).f[:, 1].round(2)
    array([4., 2., 0.])
    """
    check_count(n_points, "n_points", 2)
    check_count(objective, "objective", 0)
    with Search(problem, x0=x0, starts=starts, rng=rng) as search:
        anchors = find_anchors(search)
        m = search.n_objectives
        if objective >= m:
            raise ValueError(f"objective must be an index from 0 to {m - 1}, got {objective}.")
        if isinstance(anchors, Result):
            return anchors
        levels = np.linspace(1, 0, max(2, int(n_points ** (1 / (m - 1)) + 1e-9)))
        limits = [np.insert(node, objective, np.inf) for node in product(levels, repeat=m - 1)]
        subproblems = [WeightedSum(np.eye(m)[objective], caps) for caps in limits]
        if m == 2:  # the first and last limits admit just the anchors, which are known
            inner = search.sweep(subproblems[1:-1], [anchors[objective]])
            answers = [anchors[objective], *inner, anchors[1 - objective]]
        else:
            answers = search.sweep(subproblems, anchors)
        details = [{"epsilon": np.delete(search.to_objectives(caps), objective)} for caps in limits]
        return search.finish_sweep(answers, details)
