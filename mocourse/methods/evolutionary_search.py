"""The multi-objective continuous evolutionary algorithm, MCEA (lesson 11)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Array, Seed, as_box, check_count, check_positive
from ..problem import Problem
from ..result import Result
from ._pool import Population


def evolutionary_search(
    problem: Problem,
    *,
    population: int = 50,
    iterations: int = 100,
    resolution: float = 0.01,
    blend: float = 0.5,
    mutation: float = 0.05,
    x0: ArrayLike | None = None,
    rng: Seed = 0,
) -> Result:
    """Select, recombine and mutate search points, and pool the best designs. It needs no gradients.

    It gets near a front quickly and then stalls, so its designs are approximate. It needs finite bounds,
    honors inequalities, and takes no equalities. `blend` is the standard deviation of a point's share
    in its partner, and `mutation` the chance that a variable is drawn anew. The other arguments and the
    history are as in `quasi_newton`, with the detail `parents` in place of `weights`.

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> x = evolutionary_search(problem).x
    >>> bool(abs(x.min()) < 0.2 and abs(x.max() - 2) < 0.2)
    True
    """
    check_count(iterations, "iterations", 1)
    check_positive(blend, "blend")
    if mutation != 0:
        check_positive(mutation, "mutation")
    if mutation > 1:
        raise ValueError(f"mutation is a chance, from 0 to 1, got {mutation}.")
    if isinstance(problem, Problem):
        as_box(problem.bounds)
    with Population(problem, population, resolution, x0, rng) as swarm:
        swarm.scatter()
        if swarm.points[0].h.size:
            raise ValueError("problem has equalities, which random designs never meet. Use pareto_front.")
        random = swarm.rng

        def move(ranks: NDArray[np.int_]) -> dict[str, Any]:
            chances = _fitness(swarm, ranks)
            parents = random.choice(population, size=population, p=chances / chances.sum())  # equation 18
            u = np.array([swarm.points[i].u for i in parents])
            partners = (np.arange(population) + random.integers(1, population, population)) % population
            share = random.normal(0, blend, (population, 1))
            u = (1 - share) * u + share * u[partners]  # equation 16
            u = np.where(random.random(u.shape) < mutation, random.random(u.shape), u)  # equation 17
            swarm.points = [swarm.at(row) for row in u]
            return {"parents": parents}

        return swarm.run(iterations, move)


def _fitness(swarm: Population, ranks: NDArray[np.int_]) -> Array:
    """Return equations 11 to 14 for the feasible points. Any other has less than all of those."""
    feasible = np.array([swarm.feasible(point) for point in swarm.points])
    fitness = 1.0 / (1 + ranks) ** 2
    if feasible.any():
        f, layers = swarm.f(swarm.points)[feasible], ranks[feasible]
        ranges = np.ptp(f, axis=0)
        # φ' = (worst - f) / (worst - best), and 1 where all are equally good
        merit = np.divide(f.max(axis=0) - f, ranges, out=np.ones_like(f), where=ranges > 0)
        shared = np.array([merit[layers == layer].max(axis=0).sum() for layer in range(layers.max() + 1)])
        fitness *= shared.min()
        fitness[feasible] = shared[layers]
    return fitness
