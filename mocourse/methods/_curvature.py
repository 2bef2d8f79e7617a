"""First and second derivatives for Newton's method: the user's, or else by differences."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array, as_numbers
from ._evaluator import Design, Evaluator


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Jacobians (values, n) and Hessians (values, n, n) of f and g, with respect to u."""

    f_slopes: Array
    f_hessians: Array
    g_slopes: Array
    g_hessians: Array


class Curvature:
    def __init__(self, model: Evaluator) -> None:
        self.model, given = model, model.problem.hessians
        self.constant = None if given is None or callable(given) else self._in_unit_box(given)
        self._recent: dict[Design, Derivatives] = {}

    def at(self, design: Design) -> Derivatives:
        if design not in self._recent:
            if len(self._recent) >= 32:  # Hessians are too large to keep them all
                del self._recent[next(iter(self._recent))]
            self._recent[design] = self._compute(design)
        return self._recent[design]

    def _compute(self, design: Design) -> Derivatives:
        model, problem, m = self.model, self.model.problem, design.f.size
        f_hessians = (
            self._in_unit_box(problem.hessians(design.x.copy()))
            if callable(problem.hessians)
            else self.constant
        )
        if problem.jacobian and (problem.inequality_jacobian or not design.g.size):
            slopes = np.vstack(model.slopes(design)[:2])
            needed = f_hessians is None or design.g.size
            hessians = (
                self._from_slopes(design, slopes) if needed else np.empty((0, model.n_free, model.n_free))
            )
        else:
            slopes, hessians = self._from_values(design, crossed=f_hessians is None or bool(design.g.size))
        return Derivatives(
            slopes[:m], hessians[:m] if f_hessians is None else f_hessians, slopes[m:], hessians[m:]
        )

    def _in_unit_box(self, given: object) -> Array:
        model, hessians = self.model, as_numbers(given, "hessians")
        shape = (model.n_objectives, *[len(model.problem.bounds)] * 2)
        if hessians.shape != shape or not np.isfinite(hessians).all():
            raise ValueError(
                f"hessians must be finite with shape {shape}, one per objective, got {hessians.shape}."
            )
        if model.n_free < shape[1]:
            hessians = hessians[:, model.free][:, :, model.free]
        hessians *= (model.sign[:, None] * model.width)[:, :, None]
        hessians *= model.width
        return hessians

    def _stencils(self, design: Design, i: int) -> list[Array]:
        """Return pairs of steps for variable i that stay inside its bounds, the central one first."""
        step = 0.1 * np.sqrt(self.model.step_size) * max(1.0, abs(design.u[i]))
        low, high = self.model.limits[i] - design.u[i]
        return [
            pair
            for pair in step * np.array([(1, -1), (1, 2), (-1, -2)])
            if low < pair.min() and pair.max() < high
        ]

    def _from_slopes(self, design: Design, slopes: Array) -> Array:
        hessians = np.zeros((*slopes.shape, slopes.shape[1]))
        for i, unit in enumerate(np.eye(self.model.n_free)):
            for step, _ in self._stencils(design, i):
                if (moved := self.model.at(design.u + step * unit)).finite:
                    hessians[:, :, i] = (np.vstack(self.model.slopes(moved)[:2]) - slopes) / step
                    break
        return (hessians + hessians.swapaxes(1, 2)) / 2

    def _from_values(self, design: Design, crossed: bool) -> tuple[Array, Array]:
        """Pass a parabola through three values along each axis, and add one value per pair of axes."""
        n, here = self.model.n_free, np.concatenate([design.f, design.g])
        slopes, hessians = np.zeros((here.size, n)), np.zeros((here.size, n, n))
        steps, rises, units = np.zeros(n), np.zeros((n, here.size)), np.eye(n)

        def rise(move: Array) -> Array:
            return self.model.probe(design.u + move) - here

        for i in range(n):
            for a, b in self._stencils(design, i):
                rise_a, rise_b = rise(a * units[i]), rise(b * units[i])
                if np.isfinite([rise_a, rise_b]).all():
                    hessians[:, i, i] = 2 * (rise_a / a - rise_b / b) / (a - b)
                    slopes[:, i] = rise_a / a - hessians[:, i, i] * a / 2
                    steps[i], rises[i] = a, rise_a
                    break
            for j in np.flatnonzero(steps[:i]) if crossed and steps[i] else ():
                extra = rise(steps[i] * units[i] + steps[j] * units[j]) - rises[i] - rises[j]
                hessians[:, i, j] = hessians[:, j, i] = np.nan_to_num(extra) / (steps[i] * steps[j])
        return slopes, hessians
