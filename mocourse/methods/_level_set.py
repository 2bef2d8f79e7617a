"""The center of a level set, with the paper's scales wherever they make sense."""

import numpy as np
from scipy.optimize import minimize

from .._checks import Array
from ._evaluator import TOLERANCE, Design
from ._search import Search

_WALL = 1e10  # stands for NaN, so that the line search backs away
_STAY = 1e-6  # where a center is not unique, this slight pull picks the one nearest to the last


def smooth_max(values: Array, sharpness: float) -> tuple[float, Array]:
    """Return log(sum(exp(p v))) / p and its gradient: equations 18 and 20, safe from overflow."""
    largest = values.max()
    terms = np.exp(sharpness * (values - largest))
    return float(largest + np.log(terms.sum()) / sharpness), terms / terms.sum()


class LevelSets:
    def __init__(self, search: Search, sharpness: float) -> None:
        self.search, self.sharpness = search, sharpness
        sample = search.sample
        f = np.array([design.f for design in sample]).reshape(-1, search.n_objectives)
        self.varies = (f != f[:1]).any(axis=0)
        self._crosses_zero = ~((f > 0).all(axis=0) | (f < 0).all(axis=0))
        self._g_scale = np.array([_limit(g) for g in np.transpose([design.g for design in sample])])

        # The paper's 1 - x / low and x / high - 1, as rows of (slope @ u - level)
        ends = search.problem.bounds[search.free]
        relative = np.where(ends > 0, (ends / search.width[:, None]).clip(0.01, 3), 1.0)
        variable, side = np.nonzero(np.isfinite(ends))
        factor = (2 * side - 1) / relative[variable, side]
        self._bound_slopes = factor[:, None] * np.eye(search.n_free)[variable]
        self._bound_levels = factor * search.limits[variable, side]

    def scales(self, targets: Array) -> Array:
        """Return |α| as in equation 15, unless that is absurd beside the objective's spread."""
        spread = self.search.f_scale
        return np.abs(targets).clip(np.where(self._crosses_zero, 1.0, 1e-9) * spread, 100 * spread)

    def distance(
        self, design: Design, targets: Array, scales: Array, sharpness: float
    ) -> tuple[float, Array]:
        """Return the smooth maximum of the scaled violations, and its gradient (equation 19)."""
        f_slopes, g_slopes, _ = self.search.slopes(design)
        slopes = [(f_slopes / scales[:, None])[self.varies], g_slopes / self._g_scale[:, None]]
        value, weights = smooth_max(self._terms(design, targets, scales), sharpness)
        return value, weights @ np.vstack([*slopes, self._bound_slopes])

    def _terms(self, design: Design, targets: Array, scales: Array) -> Array:
        objectives = ((design.f - targets) / scales)[self.varies]
        bounds = self._bound_slopes @ design.u - self._bound_levels
        return np.concatenate([objectives, design.g / self._g_scale, bounds])

    def center(self, start: Design, targets: Array, scales: Array, sharpness: float | None = None) -> Design:
        search, p = self.search, sharpness or self.sharpness
        if not search.n_free or not self._terms(start, targets, scales).size:
            return start

        def value(u: Array) -> float:
            design = search.at(u)
            if not design.finite:
                return _WALL
            return smooth_max(self._terms(design, targets, scales), p)[0] + _STAY * ((u - start.u) ** 2).sum()

        def gradient(u: Array) -> Array:
            design = search.at(u)
            if not design.finite:
                return np.zeros_like(u)
            return self.distance(design, targets, scales, p)[1] + 2 * _STAY * (u - start.u)

        equalities = {
            "type": "eq",
            "fun": lambda u: np.nan_to_num(search.at(u).h / search.h_scale, nan=_WALL),
            "jac": lambda u: search.slopes(search.at(u))[2] / search.h_scale[:, None],
        }
        best = start
        # SLSQP may stop anywhere on a nearly level floor. Magnified, the floor's slope leads it on.
        for zoom in (1.0, 1e3, 1e5):
            end = search.at(
                minimize(
                    lambda u, zoom=zoom: zoom * value(u),
                    best.u,
                    jac=lambda u, zoom=zoom: zoom * gradient(u),
                    bounds=search.limits,
                    constraints=[equalities] if start.h.size else [],
                    method="SLSQP",
                    options={"ftol": 1e-14 * zoom, "maxiter": 300 + 20 * search.n_free},
                ).x
            )
            on_rails = (np.abs(end.h / search.h_scale) <= TOLERANCE).all()
            if value(end.u) < _WALL if zoom == 1 else on_rails and value(end.u) < value(best.u):
                best = end
        return best

    def usable_start(self) -> Design | None:
        search = self.search
        start = search.at(np.full(search.n_free, 0.5) if search.x0 is None else search.to_unit(search.x0))
        return start if start.finite else min(search.sample, key=search.violation, default=None)

    def first_center(self, start: Design, targets: Array, scales: Array) -> Design | None:
        """Return a feasible center. If need be, sharpen the maximum and start from elsewhere."""
        for origin in [start, *sorted(self.search.sample, key=self.search.violation)[:8]]:
            for sharpness in self.sharpness * np.array([1, 30, 1000]):
                origin = self.center(origin, targets, scales, sharpness)
                if self.search.feasible(origin):
                    return origin
        return min(filter(self.search.feasible, self.search.sample), key=self.search.violation, default=None)


def _limit(g: Array) -> float:
    """Guess the limit in `quantity - limit`, by which the paper divides.

    It is about the deepest slack, and limits tend to be round: 1, 2 or 5 times a power of ten.
    """
    slack = -g[g < 0] if (g < 0).any() else np.abs(g)
    size = min(slack.max(), 3 * np.median(slack)) or 1.0
    round_numbers = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(size))
    return float(round_numbers[np.abs(np.log(round_numbers / size)).argmin()])
