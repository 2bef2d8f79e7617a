"""Single-objective problems made from normalized objectives J, and their local solution."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from .._checks import Array
from ._evaluator import TOLERANCE, Design, Evaluator

_WALL = 1e8  # stands for NaN, so that the line search backs away
_STRIDE = 0.5  # SLSQP's first steps have unit length; this many boxes make one unit
_PATIENCE = 8  # iterations without progress before a solve ends; at a kink SLSQP would never stop


@dataclass(frozen=True)
class WeightedSum:
    """Minimize weights @ J, with J <= caps if there are any. A cap may be infinite."""

    weights: Array
    caps: Array | None = None

    def cost(self, J: Array) -> Array:
        return J @ self.weights

    def excess(self, J: Array) -> Array:
        return np.zeros(J.shape[:-1]) if self.caps is None else (J - self.caps).max(axis=-1, initial=0.0)


@dataclass(frozen=True)
class Ray:
    """Minimize t, with J <= origin + t * direction, or with equality if `exact`."""

    origin: Array
    direction: Array
    exact: bool = False

    def cost(self, J: Array) -> Array:
        return ((J - self.origin) / self.direction).max(axis=-1)

    def excess(self, J: Array) -> Array:
        return self.miss(J) if self.exact else np.zeros(J.shape[:-1])

    def miss(self, J: Array) -> Array:
        """Return how far J lies beside the ray."""
        return np.ptp((J - self.origin) / self.direction, axis=-1) * self.direction.min()


Subproblem = WeightedSum | Ray


@dataclass(frozen=True)
class Solution:
    """A design that is feasible for a subproblem. `priced` tells that every objective had a positive
    weight or multiplier there, so that none can be improved for free."""

    design: Design
    cost: float
    converged: bool
    priced: bool


class _Stalled(Exception):
    pass


def solve_locally(
    model: Evaluator, utopia: Array, span: Array, subproblem: Subproblem, start: Design, precision: float
) -> Solution | None:
    """Run SLSQP from one start. Return the best feasible design that it met, if any."""
    if not start.finite:
        return None
    program = _Program(model, utopia, span, subproblem, precision)
    z = program.variables(start)
    program.visit(z)
    if not model.n_free:
        return program.outcome(converged=True)
    try:
        end = minimize(
            program.cost,
            z,
            jac=program.gradient,
            bounds=program.bounds,
            constraints=program.constraints(start),
            method="SLSQP",
            options={"ftol": precision, "maxiter": 100 + 5 * model.n_free},
        )
    except _Stalled:
        return program.outcome(converged=True)
    program.visit(end.x)
    priced = end.status == 0 and program.prices(end.multipliers).min() > 1e-4
    # Status 8, no further descent, is how SLSQP ends at an optimum when asked for more digits than exist.
    return program.outcome(converged=end.status in (0, 8), priced=bool(priced))


class _Program:
    """A subproblem as SLSQP wants it: in z = (u / _STRIDE, t), with constraints >= 0."""

    def __init__(
        self, model: Evaluator, utopia: Array, span: Array, subproblem: Subproblem, precision: float
    ) -> None:
        self.model, self.utopia, self.span, self.subproblem = model, utopia, span, subproblem
        self.n = model.n_free
        self.bounds = model.limits / _STRIDE
        # Both kinds are: minimize weights @ J + sum(t), with J[rows] <= level + lift @ t.
        if isinstance(subproblem, Ray):
            self.weights, self.rows = np.zeros(len(span)), np.arange(len(span))
            self.level, self.lift = subproblem.origin, subproblem.direction[:, None]
            self.bounds = np.vstack([self.bounds, [-np.inf, np.inf]])
        else:
            caps = np.full(len(span), np.inf) if subproblem.caps is None else subproblem.caps
            self.weights, self.rows = subproblem.weights, np.flatnonzero(np.isfinite(caps))
            self.level, self.lift = caps[self.rows], np.empty((len(self.rows), 0))
        self.exact = isinstance(subproblem, Ray) and subproblem.exact
        self._key: bytes | None = None
        self._best: Design | None = None
        self._best_cost = self._least_violation = self._least_merit = self._least_score = np.inf
        self._headway = 1e3 * precision
        self._idle = 0

    def variables(self, design: Design) -> Array:
        t = [self.subproblem.cost((design.f - self.utopia) / self.span)] * self.lift.shape[1]
        return np.concatenate([design.u / _STRIDE, t])

    def visit(self, z: Array) -> None:
        key = z.tobytes()
        if key == self._key:
            return
        self._key, self.design = key, self.model.at(z[: self.n] * _STRIDE)
        if not self.design.finite:
            self.J, self.score, self.violation = np.full(len(self.span), _WALL), _WALL, np.inf
            return
        self.J = (self.design.f - self.utopia) / self.span
        self.score = float(self.subproblem.cost(self.J))
        self.violation = max(self.model.violation(self.design), float(self.subproblem.excess(self.J)))
        if TOLERANCE < self._least_violation and self.violation < 0.9 * self._least_violation:
            self._least_violation, self._idle = self.violation, 0
        if self.violation < 1e-2:
            merit = self.score + 3 * self.violation
            if merit < self._least_merit - self._headway:
                self._least_merit, self._idle = merit, 0
        elif self._least_violation <= TOLERANCE and self.score < self._least_score - 1e-2:
            self._least_score, self._idle = self.score, 0  # a long stride outside the feasible set
        if self.violation <= 0.01 * TOLERANCE and self.score < self._best_cost:
            self._best, self._best_cost = self.design, self.score

    def outcome(self, converged: bool, priced: bool = False) -> Solution | None:
        """Return the last design, unless it is infeasible or an earlier one was better."""
        if self.violation <= TOLERANCE and self.score <= self._best_cost + 0.1 * self._headway:
            return Solution(self.design, self.score, converged, priced)
        return Solution(self._best, self._best_cost, converged, False) if self._best else None

    def cost(self, z: Array) -> float:
        self.visit(z)
        return float(self.weights @ self.J + z[self.n :].sum()) if self.design.finite else _WALL

    def gradient(self, z: Array) -> Array:
        self.visit(z)
        self._idle += 1
        if not self.design.finite or self._idle > _PATIENCE:
            raise _Stalled
        slope = (self.weights / self.span) @ self.model.slopes(self.design)[0]
        return np.concatenate([slope * _STRIDE, np.ones(self.lift.shape[1])])

    def constraints(self, start: Design) -> list[dict]:
        self._n_equalities = start.h.size
        sizes = {"eq": start.h.size, "ineq": start.g.size}
        sizes["eq" if self.exact else "ineq"] += len(self.rows)
        return [
            {"type": kind, "fun": self._margins, "jac": self._margin_slopes, "args": (kind == "eq",)}
            for kind, size in sizes.items()
            if size
        ]

    def _margins(self, z: Array, equal: bool) -> Array:
        self.visit(z)
        own = self.design.h / self.model.h_scale if equal else self.design.g / self.model.g_scale
        if not self.design.finite:
            own = np.full(own.size, _WALL)
        if equal != self.exact:
            return -own
        return np.concatenate([self.level + self.lift @ z[self.n :] - self.J[self.rows], -own])

    def _margin_slopes(self, z: Array, equal: bool) -> Array:
        self.visit(z)
        f, g, h = self.model.slopes(self.design)
        own = h / self.model.h_scale[:, None] if equal else g / self.model.g_scale[:, None]
        k = len(self.rows) if equal == self.exact else 0
        slopes = np.zeros((k + len(own), len(z)))
        slopes[k:, : self.n] = -_STRIDE * own
        if k:
            slopes[:k, : self.n] = -_STRIDE * (f / self.span[:, None])[self.rows]
            slopes[:k, self.n :] = self.lift
        return slopes

    def prices(self, multipliers: Array) -> Array:
        """Return each objective's weight in the Lagrangian. SLSQP lists the equalities first."""
        prices = self.weights.astype(float)
        if len(self.rows):
            first = 0 if self.exact else self._n_equalities
            prices[self.rows] += multipliers[first : first + len(self.rows)]
        return prices
