"""A stand-in for the drop test of a crash-test dummy's head. Units: kg, mm, ms, kN, GPa."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from .._checks import Array, as_point
from ._case_study import CaseStudy

_MASS, _GRAVITY = 4.54, 0.00981
# The drop's height, and the contact's C. Each C was fitted to the paper's chosen design.
_IMPACTS = {"frontal": (376.0, 120.84), "lateral": (200.0, 88.45)}


@dataclass(frozen=True, eq=False)
class DropTest:
    """The head's `acceleration` in g against `time` in ms, while it is in contact, and its `peak`."""

    time: Array
    acceleration: Array
    peak: float


def drop_test(x: ArrayLike, impact: str = "frontal") -> DropTest:
    """Drop a head whose skin has x = (GI, MU1, BETA), in GPa, GPa and 1/ms: "frontal" or "lateral".

    The skin is squeezed by s and pushes back with F = C (MU1 s² + GI z), where z' = 2 s s' - BETA z.
    This one-mass model stands in for the paper's finite-element model, which is not available.

    >>> round(drop_test([0.0056, 6e-4, 0.3]).peak, 1)
    236.7
    """
    GI, MU1, BETA = design = as_point(x, "x", 3)
    if design.min() < 0 or MU1 == 0:
        raise ValueError(f"x must be (GI, MU1, BETA), with none negative and MU1 above 0, got {design}.")
    if impact not in _IMPACTS:
        raise ValueError(f"impact must be 'frontal' or 'lateral', got {impact!r}.")
    height, C = _IMPACTS[impact]

    def force(t: object, state: Array) -> Array:
        return C * (MU1 * state[0] ** 2 + GI * state[2])

    def rates(t: float, state: Array) -> list:
        s, speed, z = state
        return [speed, _GRAVITY - force(t, state) / _MASS, 2 * s * speed - BETA * z]

    def at_peak(t: float, state: Array) -> float:
        return MU1 * 2 * state[0] * state[1] + GI * rates(t, state)[2] if t else 1.0

    def lift_off(t: float, state: Array) -> float:
        return float(min(state[0], force(t, state))) if t else 1.0

    lift_off.terminal = True  # type: ignore[attr-defined]
    start = [0.0, np.sqrt(2 * _GRAVITY * height), 0.0]
    run = solve_ivp(
        rates,
        (0, 1e3),
        start,
        "DOP853",
        events=[at_peak, lift_off],
        dense_output=True,
        rtol=1e-10,
        atol=1e-12,
    )
    time, weight = np.linspace(0, run.t[-1], 200), _MASS * _GRAVITY
    return DropTest(
        time, force(time, run.sol(time)) / weight, float(force(0, run.y_events[0].T).max() / weight)
    )


def head_drop() -> CaseStudy:
    """Tune a dummy's skin so that two drops match the real dummy's peaks, after Guo and others (2018).

    The objectives are the squared errors of the frontal and the lateral peak. The model is the stand-in
    of `drop_test`, fitted to the published design, so agreeing with that design proves nothing.
    """
    targets = [250.14, 137.1]
    return CaseStudy(
        lambda x: [(drop_test(x, impact).peak - target) ** 2 for impact, target in zip(_IMPACTS, targets)],
        [(0.0044, 0.0080), (3e-4, 12e-4), (0.1, 0.7)],
        variable_names=["GI", "MU1", "BETA"],
        variable_units=["GPa", "GPa", "1/ms"],
        objective_names=["frontal error²", "lateral error²"],
        objective_units=["g²", "g²"],
        published={
            "Peaks": {
                "impact": list(_IMPACTS),
                "target": targets,
                "peak": [236.7, 136.0],
                "R2": [0.9315, 0.9887],
            },
            "Chosen design": {"GI": [0.0056], "MU1": [6e-4], "BETA": [0.3]},
        },
    )
