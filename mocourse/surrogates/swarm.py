"""Particle swarm optimization (lesson 15)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, as_box, as_generator, check_count

_INERTIA, _PULL = 0.72, 1.49


def particle_swarm(
    cost: Callable[[Array], ArrayLike],
    bounds: ArrayLike,
    *,
    particles: int = 100,
    iterations: int = 100,
    rng: Seed = 0,
) -> Array:
    """Return the design of least cost that a swarm finds. `cost` takes a table, with a row per design.

    >>> particle_swarm(lambda x: ((x - 1) ** 2).sum(axis=1), [(-5, 5)] * 2).round(3)
    array([1., 1.])
    """
    check_count(particles, "particles", 1)
    check_count(iterations, "iterations", 1)
    (low, high), random = as_box(bounds).T, as_generator(rng)
    x = random.uniform(low, high, (particles, len(low)))
    velocity, best, least = np.zeros_like(x), x.copy(), np.full(particles, np.inf)
    for _ in range(iterations):
        values = np.asarray(cost(x), dtype=float)
        if values.shape != (particles,):
            raise ValueError(f"cost must return one number per row of its table, got shape {values.shape}.")
        better = values < least
        best[better], least[better] = x[better], values[better]
        own, social = _PULL * random.random((2, *x.shape))
        velocity = _INERTIA * velocity + own * (best - x) + social * (best[least.argmin()] - x)
        x = np.clip(x + velocity, low, high)
    return best[least.argmin()]
