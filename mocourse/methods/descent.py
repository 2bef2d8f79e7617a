"""Steepest descent (MSD) and quasi-Newton (MQN) with random weights (lesson 10)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, check_count
from ..problem import Problem
from ..result import Result
from ._evaluator import Design
from ._pool import Population

_DECREASE, _CURVATURE = 1e-4, 0.9  # Wolfe's c1 and c2


def steepest_descent(
    problem: Problem,
    *,
    population: int = 10,
    iterations: int = 20,
    resolution: float = 0.01,
    x0: ArrayLike | None = None,
    rng: Seed = 0,
) -> Result:
    """Like `quasi_newton`, but each step goes straight downhill. It is slow in narrow valleys."""
    return _descend(Population(problem, population, resolution, x0, rng), iterations, learn=False)


def quasi_newton(
    problem: Problem,
    *,
    population: int = 10,
    iterations: int = 20,
    resolution: float = 0.01,
    x0: ArrayLike | None = None,
    rng: Seed = 0,
) -> Result:
    """Move search points down randomly weighted sums with BFGS steps, and pool the best designs.

    It keeps to the bounds, and takes no other constraints. Like any weighted sum it is drawn away from
    concave parts of a front.

    Parameters
    ----------
    population, iterations
        The number of search points, and of steps that each takes.
    resolution
        The least distance between two pooled designs, with each variable's range counted as 1.
    x0
        One of the first search points. Infinite bounds need it, and the others start around it.
    rng
        A seed or NumPy generator for the first points and the weights.

    Notes
    -----
    The history has the search points of each iteration, from 0, with the details `iteration`, `rank`,
    `pool` (a `Step`), `n_evaluations` so far and, after the first, the `weights` that led there.

    Examples
    --------
    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> x = quasi_newton(problem).x
    >>> bool(0 <= x.min() < 0.3 and 1.7 < x.max() <= 2)
    True
    """
    return _descend(Population(problem, population, resolution, x0, rng), iterations, learn=True)


def _descend(swarm: Population, iterations: int, learn: bool) -> Result:
    check_count(iterations, "iterations", 1)
    with swarm:
        swarm.scatter()
        if swarm.points[0].g.size or swarm.points[0].h.size:
            raise ValueError(
                "problem has constraints, and steepest_descent and quasi_newton keep only to bounds. "
                "Use pareto_front, or evolutionary_search for inequalities."
            )
        # The weights change at every step, so there is one Hessian estimate per objective.
        hessians = swarm.f_scale[:, None, None] * np.eye(swarm.n_free)

        def move(ranks: object) -> dict[str, Any]:
            weights = swarm.rng.random((swarm.size, swarm.n_objectives))  # equation 6
            scales = _scales(swarm)
            for i, (point, w) in enumerate(zip(swarm.points, weights / scales)):
                if point.finite and swarm.n_free:
                    swarm.points[i] = _wolfe_step(swarm, point, w, _direction(swarm, point, w, hessians))
                    if learn:
                        changes = swarm.slopes(swarm.points[i])[0] - swarm.slopes(point)[0]
                        for hessian, change in zip(hessians, changes):
                            _update(hessian, swarm.points[i].u - point.u, change)
            return {"weights": weights}

        return swarm.run(iterations, move)


def _scales(swarm: Population) -> Array:
    """Weights mean nothing until objectives share a scale. The pool's ranges give the best one known."""
    ranges = np.ptp(swarm.f(swarm.pool), axis=0) if swarm.pool else np.zeros(1)
    return ranges if (ranges > 0).all() else swarm.f_scale


def _direction(swarm: Population, point: Design, w: Array, hessians: Array) -> Array:
    """Return -A⁻¹ ∇φ (equation 10), holding still the variables that press against a bound."""
    gradient = w @ swarm.slopes(point)[0]
    low, high = swarm.limits.T
    free = ~(((point.u <= low) & (gradient > 0)) | ((point.u >= high) & (gradient < 0)))
    direction = np.zeros(len(gradient))
    direction[free] = -np.linalg.solve(np.tensordot(w, hessians, 1)[np.ix_(free, free)], gradient[free])
    return direction


def _wolfe_step(swarm: Population, point: Design, w: Array, direction: Array) -> Design:
    """Bracket a step that is neither too long nor too short, along a path that bends at the bounds."""
    gradient = w @ swarm.slopes(point)[0]
    best, length, too_short, too_long = point, 1.0, 0.0, np.inf
    for _ in range(40):
        trial = swarm.at(point.u + length * direction)
        step = trial.u - point.u
        if trial is best or np.abs(step).max() < 1e-10:
            break
        promised = gradient @ step
        if not (trial.finite and promised < 0 and w @ (trial.f - point.f) <= _DECREASE * promised):
            too_long = length
        elif w @ swarm.slopes(trial)[0] @ step >= _CURVATURE * promised:
            return trial
        else:
            best, too_short = trial, length
        length = 2 * length if too_long == np.inf else (too_short + too_long) / 2
    return best


def _update(B: Array, s: Array, y: Array) -> None:
    """BFGS in place, with Powell's damping, which keeps B positive definite on any function."""
    Bs = B @ s
    expected = s @ Bs
    if np.abs(s).max() < 1e-6 or expected <= 0:  # over so short a step, y is the differences' noise
        return
    if s @ y < 0.2 * expected:
        share = 0.8 * expected / (expected - s @ y)
        y = share * y + (1 - share) * Bs
    updated = B + np.outer(y, y) / (s @ y) - np.outer(Bs, Bs) / expected
    eigenvalues = np.linalg.eigvalsh(updated)
    if eigenvalues[0] > max(1e-12 * eigenvalues[-1], 1e-100):  # a linear objective would shrink B to nothing
        B[:] = updated
