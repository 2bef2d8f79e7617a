"""The one place where a problem's functions are called: signs, scales, cache, count and derivatives."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_numbers, as_point, signs
from .._text import counted
from ..problem import Problem
from ..result import Result, Step

TOLERANCE = 1e-6  # a design is feasible when no scaled constraint is violated by more
_QUIET_SECONDS = 2.0
_FAR = 1e9  # in unit coordinates; only an infinite bound lets a design get this far


@dataclass(eq=False, slots=True)
class Design:
    """An evaluated design: `u` in unit coordinates, `x` in the user's, and `f` signed to be minimized."""

    u: Array
    x: Array
    f: Array
    g: Array
    h: Array
    finite: bool
    slopes: tuple[Array, Array, Array] | None = None


class Evaluator:
    """Shows a problem to a method as one to minimize over the unit box of its free variables.

    Where a bound is infinite, the unit box is a neighborhood of `x0`, and `limits` reach beyond it.
    Use it in a `with` block, which closes the progress bar.
    """

    RAN_AWAY = "An objective improves without limit as a variable grows. Give finite bounds."

    def __init__(self, problem: Problem, x0: ArrayLike | None = None, *, total: int | None = None) -> None:
        if not isinstance(problem, Problem):
            raise TypeError(f"problem must be a Problem(objectives, bounds), got {type(problem).__name__}.")
        self.problem = problem
        self._low, self._high = problem.bounds.T
        self.x0 = None if x0 is None else as_point(x0, "x0", len(self._low)).clip(self._low, self._high)
        low, high = self._box()
        self.free = np.flatnonzero(high > low)
        self._origin, self.width = low, (high - low)[self.free]
        self._near_low, self._near_high = self._low + 1e-13 * (high - low), self._high - 1e-13 * (high - low)
        self.limits = np.column_stack([self.to_unit(self._low), self.to_unit(self._high)])
        self.n_free = len(self.free)
        self.n_evaluations = self.n_undefined = 0
        self.designs: dict[bytes, Design] = {}
        self.sizes: tuple[int, ...] | None = None
        self.step_size = 1.5e-8
        self._started = time.monotonic()
        self._bar: Any = None
        self._total = total

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def _box(self) -> tuple[Array, Array]:
        bounded = np.isfinite(self._high - self._low)
        if bounded.all():
            return self._low, self._high
        if self.x0 is None:
            raise ValueError("With infinite bounds there is no box to sample. Give x0, or finite bounds.")
        reach = np.where(bounded, np.inf, np.where(self.x0 == 0, 1.0, np.abs(self.x0)))
        return np.maximum(self.x0 - reach, self._low), np.minimum(self.x0 + reach, self._high)

    def to_unit(self, x: Array) -> Array:
        return (x - self._origin)[..., self.free] / self.width

    def to_user(self, u: Array) -> Array:
        x = self._origin.copy()
        x[self.free] += u * self.width
        # Rounding leaves a variable a hair off its bound, which matters where the slope is infinite.
        return np.where(x <= self._near_low, self._low, np.where(x >= self._near_high, self._high, x))

    def at(self, u: Array) -> Design:
        """Evaluate a design, moved inside the bounds if need be, unless it is known."""
        if not np.abs(u).max(initial=0.0) < _FAR**3:  # a solver has broken down or run away
            u = np.nan_to_num(u).clip(-(_FAR**3), _FAR**3)
        x = self.to_user(u)
        key = x.tobytes()
        if key not in self.designs:
            f, g, h, finite = self._call(x)
            self.designs[key] = Design(self.to_unit(x), x, f, g, h, finite)
        return self.designs[key]

    def adopt(self, x: Array, f: Array, g: Array) -> Design:
        """Take in a design that was evaluated elsewhere."""
        self.designs[x.tobytes()] = design = Design(self.to_unit(x), x, *self._count(f, g, np.empty(0)))
        return design

    def probe(self, u: Array) -> Array:
        """Return f and g in one row, all NaN if any is not finite. For differences, so it is not kept."""
        f, g, _, finite = self._call(self.to_user(u))
        return np.concatenate([f, g]) if finite else np.full(f.size + g.size, np.nan)

    def _call(self, x: Array) -> tuple[Array, Array, Array, bool]:
        return self._count(*self.problem.evaluate(x))

    def _count(self, f: Array, g: Array, h: Array) -> tuple[Array, Array, Array, bool]:
        sizes = (f.size, g.size, h.size)
        if self.sizes is None:
            self.sizes, self.n_objectives = sizes, f.size
            self.sign = signs(self.problem.maximize, f.size)
            self._objective_labels = self.problem._objective_labels(f.size)
            self.f_scale, self.g_scale, self.h_scale = (np.ones(size) for size in sizes)
        elif sizes != self.sizes:
            raise ValueError(
                f"objectives, inequalities and equalities returned {self.sizes} values for one design and "
                f"{sizes} for another. Return as many each time, with NaN where the model has no answer."
            )
        finite = bool(np.isfinite(np.concatenate([f, g, h])).all())
        self.n_evaluations += 1
        self.n_undefined += not finite
        self._show_progress()
        return self.sign * f, g, h, finite

    def _show_progress(self) -> None:
        if self._bar is not None:
            self._bar.update()
        elif time.monotonic() - self._started > _QUIET_SECONDS:
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc="Optimizing",
                unit=" evaluations",
                initial=self.n_evaluations,
                total=self._total,
                leave=False,
            )

    def calibrate(self, sample: Sequence[Design]) -> None:
        """Take each function's scale from its spread over a sample, and size the differences' step."""
        usable = [design for design in sample if design.finite]
        if not usable:
            return
        f, g, h = (np.array([getattr(design, part) for design in usable]) for part in "fgh")
        self.f_scale, self.g_scale, self.h_scale = _spread(f), _spread(g), _spread(h)
        # Values that are large beside their spread have lost digits, and need a longer step.
        values = np.hstack([f, g, h, np.array([design.x for design in usable])])
        lost = np.median(np.abs(values), axis=0) / _spread(values)
        self.step_size = float(np.clip(1.5e-8 * np.sqrt(lost.max()), 1.5e-8, 1e-3))

    def violation(self, design: Design) -> float:
        """Return the largest scaled violation of a constraint; infinity where the model has no answer."""
        if not design.finite:
            return np.inf
        return max([0.0, *(design.g / self.g_scale).tolist(), *np.abs(design.h / self.h_scale).tolist()])

    def feasible(self, design: Design) -> bool:
        return self.violation(design) <= TOLERANCE

    def slopes(self, design: Design) -> tuple[Array, Array, Array]:
        """Return the Jacobians of f, g and h with respect to u."""
        if design.slopes is None:
            parts = (design.f, design.g, design.h)
            names = ("jacobian", "inequality_jacobian", "equality_jacobian")
            f, g, h = (self._given_slope(name, design.x, part.size) for name, part in zip(names, parts))
            if f is not None:
                f = self.sign[:, None] * f
            if f is None or g is None or h is None:
                estimate = self._differences(design)
                f = estimate[0] if f is None else f
                g = estimate[1] if g is None else g
                h = estimate[2] if h is None else h
            design.slopes = (f, g, h)
        return design.slopes

    def _given_slope(self, name: str, x: Array, size: int) -> Array | None:
        function = getattr(self.problem, name)
        if not size:
            return np.empty((0, self.n_free))
        if function is None:
            return None
        slope = np.atleast_2d(as_numbers(function(x.copy()), f"What {name} returns"))
        if slope.shape != (size, x.size):
            raise ValueError(
                f"{name} must return shape {(size, x.size)}, a row per value, got {slope.shape}."
            )
        return slope[:, self.free] * self.width if np.isfinite(slope).all() else None

    def _differences(self, design: Design) -> tuple[Array, Array, Array]:
        """Step forward, or backward at an upper bound and at the edge of where the model answers."""
        here = np.concatenate([design.f, design.g, design.h])
        slope = np.zeros((here.size, self.n_free))
        for column, i in enumerate(self.free if design.finite else ()):
            step = self.step_size * max(1.0, abs(design.u[column])) * self.width[column]
            for moved in (design.x[i] + step, design.x[i] - step):
                if self._low[i] <= moved <= self._high[i] and moved != design.x[i]:
                    x = design.x.copy()
                    x[i] = moved
                    f, g, h, finite = self._call(x)
                    if finite:
                        run = (moved - design.x[i]) / self.width[column]
                        slope[:, column] = (np.concatenate([f, g, h]) - here) / run
                        break
        m, p = design.f.size, design.g.size
        return slope[:m], slope[m : m + p], slope[m + p :]

    def ran_away(self, designs: Sequence[Design]) -> bool:
        return any(np.abs(design.u).max(initial=0.0) > _FAR for design in designs)

    def ranges(self, front: Sequence[Design], resolution: float = 1e-12) -> tuple[Array, bool]:
        """Return a positive range per objective over these designs, and whether there is a trade-off."""
        f = np.array([design.f for design in front])
        varies = np.ptp(f, axis=0) > resolution * self.f_scale + 1e-14 * np.abs(f.min(axis=0))
        apart = np.ptp([design.u for design in front], axis=0).max(initial=0.0) > 1e-6
        return np.where(varies, np.ptp(f, axis=0), self.f_scale), bool(varies.sum() > 1 and apart)

    def only_design(self, anchors: Sequence[Design]) -> Result:
        """Return the result for anchors that do not conflict."""
        best = min(anchors, key=lambda design: (design.f / self.f_scale).sum())
        why = self.why_no_trade_off() or "One design: the objectives do not conflict, and it is best in all."
        return self.result([best], why, [self.step(anchors, stage="anchors")])

    def why_no_trade_off(self) -> str:
        """Return a sentence if the problem itself leaves room for only one design."""
        if self.n_objectives == 1:
            return "One design: there is only one objective."
        if not self.n_free:
            return "One design: the bounds fix every variable."
        f = np.array([design.f for design in self.designs.values() if design.finite])
        constant = np.flatnonzero(np.ptp(f, axis=0) == 0)
        if len(f) < 2 or self.n_objectives - constant.size > 1:
            return ""
        return f"One design: objectives[{constant[0]}] is constant, so the objectives do not conflict."

    def step(self, designs: Sequence[Design], **details: Any) -> Step:
        """Return designs as an entry of a history, in the user's units and signs."""
        x = np.array([design.x for design in designs]).reshape(-1, len(self._low))
        f = np.array([design.f for design in designs]).reshape(-1, self.n_objectives)
        return Step(x, f * self.sign + 0.0, details)

    def result(
        self, front: Sequence[Design], message: str, history: Sequence[Step], *, success: bool = True
    ) -> Result:
        """Return the result for feasible, non-dominated designs, or say why there are none."""
        if not front:
            message = self._why_empty()
        if self.n_undefined:
            message += f" {counted(self.n_undefined, 'evaluation')} failed to give finite values."
        found = self.step(front)
        order = np.lexsort(found.f.T[::-1])
        return Result(
            x=found.x[order],
            f=found.f[order],
            success=success and bool(front),
            message=message,
            n_evaluations=self.n_evaluations,
            history=list(history),
            bounds=self.problem.bounds.copy(),
            maximize=tuple((self.sign < 0).tolist()),
            variable_labels=self.problem._variable_labels(),
            objective_labels=self._objective_labels,
        )

    def _why_empty(self) -> str:
        closest = min(self.designs.values(), key=self.violation)
        if not closest.finite:
            return "No feasible design found: the model gave no finite answer anywhere."
        excess = np.concatenate([closest.g, np.abs(closest.h)])
        names = [f"inequalities[{i}]" for i in range(closest.g.size)]
        names += [f"equalities[{i}]" for i in range(closest.h.size)]
        worst = int(np.argmax(excess / np.concatenate([self.g_scale, self.h_scale])))
        return (
            f"No feasible design found. The least violation was {excess[worst]:.4g}, of {names[worst]}, "
            f"at x = {np.array2string(closest.x, precision=4)}."
        )


def _spread(values: Array) -> Array:
    """Return a positive scale per column that a few huge values cannot inflate."""
    deviation = np.abs(values - np.median(values, axis=0))
    size = np.abs(values).max(axis=0)
    scale = np.where(size > 0, size, 1.0)
    for candidate in (deviation.max(axis=0), np.median(deviation, axis=0)):
        scale = np.where(candidate > 1e-13 * np.median(np.abs(values), axis=0), candidate, scale)
    return scale
