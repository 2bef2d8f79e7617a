"""The multi-objective continuous evolutionary algorithm, MCEA (lesson 11)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from .._checks import Array, Seed, as_box, check_count, check_positive
from ..indicators import normalize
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
    elitism: float = 0.8,
    x0: ArrayLike | None = None,
    rng: Seed = 0,
) -> Result:
    """Select, recombine and mutate search points, and pool the best designs. It needs no gradients.

    Its designs are approximate. It needs finite bounds, honors inequalities, and takes no equalities.
    `blend` is the standard deviation of a point's share in its partner, and `mutation` the chance that a
    variable is drawn anew. `elitism` is the chance that a child is bred from the pool instead. The paper's
    method has `elitism=0`, and stalls short of the front. The other arguments and the history are as in
    `quasi_newton`, with the detail `parents` (those drawn by fitness) in place of `weights`.

    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], bounds=[(-5, 5)])
    >>> x = evolutionary_search(problem).x
    >>> bool(abs(x.min()) < 0.2 and abs(x.max() - 2) < 0.2)
    True
    """
    check_count(iterations, "iterations", 1)
    check_positive(blend, "blend")
    for name, chance in (("mutation", mutation), ("elitism", elitism)):
        if chance != 0:
            check_positive(chance, name)
        if chance > 1:
            raise ValueError(f"{name} is a chance, from 0 to 1, got {chance}.")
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
            if elitism and swarm.pool and swarm.n_free:
                u = np.where(random.random((population, 1)) < elitism, _from_pool(swarm, u, blend), u)
            u = np.where(random.random(u.shape) < mutation, random.random(u.shape), u)  # equation 17
            swarm.points = [swarm.at(row) for row in u]
            return {"parents": parents}

        return swarm.run(iterations, move)


def _from_pool(swarm: Population, children: Array, blend: float) -> Array:
    """Return offspring of the pool's members: each changes a few variables, by the gap between two others."""
    random, members = swarm.rng, np.array([member.u for member in swarm.pool])
    f = swarm.f(swarm.pool)
    J = normalize(f, f.min(axis=0), f.max(axis=0))
    room = KDTree(J).query(J, k=3)[0].clip(max=1.0).sum(axis=1) + 1e-9  # lonely members breed most
    parents = members[random.choice(len(members), size=len(children), p=room / room.sum())]
    everyone = np.vstack([members, children])
    others = everyone[random.integers(len(everyone), size=(2, len(children)))]
    changed = random.random(children.shape) < 0.5
    changed[np.arange(len(children)), random.integers(swarm.n_free, size=len(children))] = True
    return parents + changed * random.normal(0, blend, children.shape) * (others[0] - others[1])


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
