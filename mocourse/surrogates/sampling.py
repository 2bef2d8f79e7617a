"""Where to run the first experiments."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from .._checks import Array, Seed, as_box, as_generator, as_point, check_count

_TIMES_IN_GF4 = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


def latin_hypercube(bounds: ArrayLike, n_points: int, *, optimize: bool = True, rng: Seed = 0) -> Array:
    """Return `n_points` designs, one in each of as many equal slices of every variable's range.

    With `optimize`, entries are swapped within columns until the designs fill the space evenly, by the
    measure of centered discrepancy.

    >>> np.sort(latin_hypercube([(0, 4)], 4).astype(int).ravel())
    array([0, 1, 2, 3])
    """
    check_count(n_points, "n_points", 1)
    low, high = as_box(bounds).T
    sampler = qmc.LatinHypercube(
        len(low), optimization="random-cd" if optimize else None, rng=as_generator(rng)
    )
    return low + sampler.random(n_points) * (high - low)


def orthogonal_array(levels: Sequence[ArrayLike]) -> Array:
    """Return q² runs in which any two variables meet in every pair of their q levels exactly once.

    `levels` lists each variable's values. q must be 4 (the L16) or a prime, and there may be up to
    q + 1 variables.

    >>> orthogonal_array([(0, 1), (10, 20), (5, 6)])
    array([[ 0., 10.,  5.],
           [ 0., 20.,  6.],
           [ 1., 10.,  6.],
           [ 1., 20.,  5.]])
    """
    values = [as_point(column, f"levels[{k}]") for k, column in enumerate(levels)]
    q = values[0].size if values else 0
    if any(np.unique(column).size != q or column.size != q for column in values):
        raise ValueError("levels must give every variable the same number of distinct values.")
    if q != 4 and (q < 2 or any(q % k == 0 for k in range(2, q))):
        raise ValueError(f"levels must give each variable 4 or a prime number of values, got {q}.")
    if not 2 <= len(values) <= q + 1:
        raise ValueError(f"levels must list 2 to {q + 1} variables when each has {q} values.")
    i, j = np.array(list(product(range(q), repeat=2))).T
    # The other columns are k i + j, in the arithmetic of the field with q elements.
    mixed = [_TIMES_IN_GF4[k, i] ^ j if q == 4 else (k * i + j) % q for k in range(1, q)]
    return np.column_stack([column[index] for column, index in zip(values, [i, j, *mixed])])
