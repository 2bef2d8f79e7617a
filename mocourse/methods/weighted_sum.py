"""The weighted sum (lesson 04)."""

from numpy.typing import ArrayLike

from .._checks import Seed, check_count
from .._lattice import even_weights
from ..problem import Problem
from ..result import Result
from ._anchors import find_anchors
from ._evaluator import Design
from ._search import Search, Starts
from ._subproblem import WeightedSum


def weighted_sum(
    problem: Problem, *, n_points: int = 17, x0: ArrayLike | None = None, starts: Starts = None, rng: Seed = 0
) -> Result:
    """Minimize weighted sums of the normalized objectives, for evenly spaced weights.

    It cannot reach concave parts of a front. Several weights may give one design, which then fills as
    many rows. With three or more objectives the weights form the finest lattice
    with at most `n_points` vectors. `x0`, `starts` and `rng` are as in `pareto_front`.

    The history has a step per weight vector, with the details `weights` and `outcome` ("new",
    "repeated", "dominated" or "failed").

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> weighted_sum(problem, n_points=3).f.round(2)
    array([[0., 4.],
           [1., 1.],
           [4., 0.]])
    """
    check_count(n_points, "n_points", 2)
    with Search(problem, x0=x0, starts=starts, rng=rng) as search:
        anchors = find_anchors(search)
        if isinstance(anchors, Result):
            return anchors
        weights = even_weights(search.n_objectives, n_points)
        answers = sweep_weights(search, anchors, n_points)
        return search.finish_sweep(answers, [{"weights": w} for w in weights])


def sweep_weights(search: Search, anchors: list[Design], n_points: int) -> list[Design | None]:
    weights = even_weights(search.n_objectives, n_points)
    mixed = iter(search.sweep([WeightedSum(w) for w in weights if w.max() < 1], anchors))
    return [next(mixed) if w.max() < 1 else anchors[int(w.argmax())] for w in weights]
