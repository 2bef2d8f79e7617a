"""A quadratic fitted to a few runs (lesson 14)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_numbers, as_runs, as_table


class ResponseSurface:
    """The full quadratic that fits one response best, by least squares.

    After `fit`, `r2` is the share of the response's variance that it explains. `loo_r2` is the same with
    each run predicted from the others alone, which is the fairer test. It is NaN if some run cannot be
    spared, and too high if designs are repeated, since a run's twin stays in.

    >>> surface = ResponseSurface().fit([[0], [1], [2], [3]], [0, 1, 4, 9])
    >>> surface.predict([[5]]).round(6), surface.hessian().round(6)
    (array([25.]), array([[2.]]))
    """

    def fit(self, x: ArrayLike, y: ArrayLike) -> Self:
        """Fit to designs `x` (runs, variables) and responses `y` (runs,)."""
        runs, response = as_runs(x, y)
        count, n = runs.shape
        needed = (n + 1) * (n + 2) // 2
        if count < needed:
            raise ValueError(f"x has {count} runs, and a quadratic in {n} variables needs at least {needed}.")
        for k, column in enumerate(runs.T):
            if np.unique(column).size < 3:
                raise ValueError(f"Column {k} of x has fewer than 3 levels, too few to show curvature.")

        # In units from -1 to 1, where the terms are of one size whatever the user's units are.
        middle, half = (runs.max(axis=0) + runs.min(axis=0)) / 2, np.ptp(runs, axis=0) / 2
        z, (i, j) = (runs - middle) / half, np.triu_indices(n)
        U, sizes, Vt = np.linalg.svd(
            np.column_stack([np.ones(count), z, z[:, i] * z[:, j]]), full_matrices=False
        )
        if (rank := int((sizes > 1e-9 * sizes[0]).sum())) < needed:
            raise ValueError(
                f"The runs in x determine only {rank} of the quadratic's {needed} coefficients. "
                "Add runs that vary the variables independently of each other."
            )
        deviation = response - response.mean()
        coefficients = Vt.T @ (U.T @ deviation / sizes)
        upper = np.zeros((n, n))
        upper[i, j] = coefficients[n + 1 :]
        self._middle, self._value = middle, response.mean() + coefficients[0]
        self._slope, self._hessian = coefficients[1 : n + 1] / half, (upper + upper.T) / np.outer(half, half)

        residuals, leverage = deviation - U @ (U.T @ deviation), (U**2).sum(axis=1)
        total = deviation @ deviation if np.ptp(response) else np.inf  # a constant is fitted perfectly
        self.r2 = float(1 - residuals @ residuals / total)
        left_out = residuals / np.where(leverage < 1 - 1e-9, 1 - leverage, np.nan)
        self.loo_r2 = float(1 - left_out @ left_out / total)
        return self

    def predict(self, x: ArrayLike) -> Array:
        """Return the value at each row of `x`, or at one design given as a flat list."""
        d = self._offsets(x)
        return self._value + d @ self._slope + 0.5 * (d @ self._hessian * d).sum(axis=-1)

    def gradient(self, x: ArrayLike) -> Array:
        """Return the gradient at each row of `x`, or at one design given as a flat list."""
        return self._offsets(x) @ self._hessian + self._slope

    def hessian(self) -> Array:
        """Return the matrix of second derivatives, which is the same everywhere."""
        self._check_fitted()
        return self._hessian.copy()

    def _offsets(self, x: ArrayLike) -> Array:
        self._check_fitted()
        designs, n = as_numbers(x, "x"), len(self._middle)
        return (designs if designs.shape == (n,) else as_table(designs, "x", n)) - self._middle

    def _check_fitted(self) -> None:
        if not hasattr(self, "_middle"):
            raise ValueError("This ResponseSurface has no data yet. Call fit(x, y) first.")
