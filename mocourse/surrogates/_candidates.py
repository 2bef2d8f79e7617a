"""Maximize a criterion over the unit box, on whole arrays of candidates."""

from collections.abc import Callable

import numpy as np

from .._checks import Array


def best_candidate(score: Callable[[Array], Array], elite: Array, rng: np.random.Generator) -> Array:
    """Score a broad mix of candidates, then ever closer neighbors of the best. `elite` are good designs."""
    n = elite.shape[1]
    count = 60 + 12 * n
    anywhere = rng.random((count, n))
    on_faces = (rng.random((count, n)) * 2 - 0.5).clip(0, 1)  # optima often lie on bounds
    first, second = elite[rng.integers(len(elite), size=(2, count))]
    blends = first + rng.uniform(-0.3, 1.3, (count, 1)) * (second - first)
    varied = np.where(rng.random((count, n)) < 1.5 / n, on_faces[::-1], second)
    candidates = np.vstack([anywhere, on_faces, blends, varied]).clip(0, 1)
    values = score(candidates)
    for reach in (0.15, 0.07, 0.03, 0.012, 0.004):
        best = np.argsort(-values)[:4]
        near = np.repeat(candidates[best], 8 + 2 * n, axis=0)
        # Moving only some variables lets the others stay on their bounds.
        near = (near + reach * rng.normal(size=near.shape) * (rng.random(near.shape) < max(0.4, 1 / n))).clip(
            0, 1
        )
        candidates, values = np.vstack([candidates[best], near]), np.concatenate([values[best], score(near)])
    return candidates[values.argmax()]
