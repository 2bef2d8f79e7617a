"""The loop and the Pareto pool that steepest descent, quasi-Newton and the evolutionary search share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Array, Seed, as_generator, check_count, check_positive
from ..dominance import pareto_rank
from ..problem import Problem
from ..result import Result
from ._evaluator import Design, Evaluator


class Population(Evaluator):
    """Search points that move, and a pool that keeps the best designs they have visited."""

    def __init__(
        self, problem: Problem, size: int, resolution: float, x0: ArrayLike | None, rng: Seed
    ) -> None:
        check_count(size, "population", 2)
        check_positive(resolution, "resolution")
        super().__init__(problem, x0)
        self.size, self.resolution, self.rng = size, resolution, as_generator(rng)
        self.pool: list[Design] = []

    def scatter(self) -> None:
        """Draw the first search points, again where the model gives no answer."""
        self.points = [] if self.x0 is None else [self.at(self.to_unit(self.x0))]
        while len(self.points) < self.size:
            for _ in range(20):
                if (point := self.at(self.rng.random(self.n_free))).finite:
                    break
            self.points.append(point)
        self.calibrate(self.points)

    def ranks(self) -> NDArray[np.int_]:
        """Rank feasible points by dominance, and the others after them by their violation."""
        feasible = np.array([self.feasible(point) for point in self.points])
        ranks = np.zeros(self.size, dtype=int)
        ranks[feasible] = pareto_rank(self.f(self.points)[feasible])
        violations = np.array([self.violation(point) for point in self.points])[~feasible]
        ranks[~feasible] = ranks[feasible].max(initial=-1) + 1 + np.unique(violations, return_inverse=True)[1]
        return ranks

    def f(self, designs: list[Design]) -> Array:
        return np.array([design.f for design in designs]).reshape(-1, self.n_objectives)

    def offer(self, newcomer: Design) -> None:
        """A newcomer evicts what it dominates, and then joins unless a member is too near."""
        gain = self.f(self.pool) - newcomer.f
        if (gain <= 0).all(axis=1).any():
            return
        # Evicting first lets a better design replace a near neighbor, so the pool keeps improving.
        self.pool = [self.pool[i] for i in np.flatnonzero((gain < 0).any(axis=1))]
        places = np.array([member.u for member in self.pool]).reshape(len(self.pool), self.n_free)
        if (np.linalg.norm(places - newcomer.u, axis=1) >= self.resolution).all():
            self.pool.append(newcomer)

    def run(self, iterations: int, move: Callable[[NDArray[np.int_]], dict[str, Any]]) -> Result:
        """Rank, pool and move. `move` gets the ranks, replaces `points`, and returns its details."""
        history = []
        details: dict[str, Any] = {}
        for iteration in range(iterations + 1):
            ranks = self.ranks()
            for point, rank in zip(self.points, ranks):
                if rank == 0 and self.feasible(point):
                    self.offer(point)
            state = {"rank": ranks, "pool": self.step(self.pool), "n_evaluations": self.n_evaluations}
            history.append(self.step(self.points, iteration=iteration, **state, **details))
            if iteration < iterations:
                details = move(ranks)
        if self.ran_away(self.pool):
            return self.result(self.pool, self.RAN_AWAY, history, success=False)
        message = f"The pool after {iterations} iterations."
        if len(self.pool) == 1:
            too_near = "the objectives do not conflict, or the Pareto set is smaller than the resolution."
            message += " " + (self.why_no_trade_off() or f"One design: {too_near}")
        return self.result(self.pool, message, history)
