"""A stand-in for the flywheel of Han and Zheng (2020): three spinning rings in plane stress."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_point
from ._case_study import CaseStudy

_MODULUS, _POISSON, _DENSITY = 114e9, 0.33, 4430.0  # Ti-6Al-4V, in SI units
_SPEED, _BORE = 18_000 * 2 * np.pi / 60, 0.025


@dataclass(frozen=True, eq=False)
class SpinningWheel:
    """A wheel at full speed: `mass` (kg), `inertia` (kg m²) and the `growth` of its outer radius (mm).

    `radius` and `thickness` (mm) and the `radial` and `hoop` stresses (MPa) have a row per ring.
    """

    mass: float
    inertia: float
    growth: float
    radius: Array
    thickness: Array
    radial: Array
    hoop: Array


def spin_flywheel(x: ArrayLike) -> SpinningWheel:
    """Spin a wheel at 18,000 rpm. x has the widths of hub, web and rim, then their thicknesses, in mm.

    >>> round(spin_flywheel([50, 100, 40, 100, 25, 50]).mass, 2)
    26.51
    """
    design = as_point(x, "x", 6) / 1000
    if design.min() <= 0:
        raise ValueError("x must hold three widths and three thicknesses, all above 0.")
    edges, thickness, q = _BORE + np.cumsum([0, *design[:3]]), design[3:], _DENSITY * _SPEED**2

    def stresses(r: ArrayLike) -> Array:
        """Return σr and σθ as coefficients of (A, B, 1)."""
        r2 = np.square(r)
        radial, hoop = -(3 + _POISSON) * q * r2 / 8, -(1 + 3 * _POISSON) * q * r2 / 8
        return np.array([[np.ones_like(r2), -1 / r2, radial], [np.ones_like(r2), 1 / r2, hoop]])

    # Six equations for A and B of each ring: free edges, and equal force and strain at both steps.
    rows = np.zeros((6, 3, 3))
    rows[0, 0], rows[1, 2] = stresses(edges[0])[0], stresses(edges[3])[0]
    for k in (0, 1):
        radial, hoop = stresses(edges[k + 1])
        rows[2 + k, k : k + 2] = np.outer(thickness[k : k + 2] * [1, -1], radial)
        rows[4 + k, k : k + 2] = np.outer([1, -1], hoop - _POISSON * radial)
    constants = np.linalg.solve(rows[:, :, :2].reshape(6, 6), -rows[:, :, 2].sum(axis=1)).reshape(3, 2)

    # A stress peaks at an edge or where its slope vanishes, so those radii are among the samples.
    level = (8 * np.abs(constants[:, 1:]) / (q * np.array([3 + _POISSON, 1 + 3 * _POISSON]))) ** 0.25
    r = np.sort(
        np.hstack([np.linspace(edges[:3], edges[1:], 40).T, level.clip(edges[:3, None], edges[1:, None])])
    )
    radial, hoop = np.einsum("sckr,kc->skr", stresses(r), np.column_stack([constants, np.ones(3)]))
    return SpinningWheel(
        mass=float(np.pi * _DENSITY * thickness @ np.diff(edges**2)),
        inertia=float(np.pi / 2 * _DENSITY * thickness @ np.diff(edges**4)),
        growth=float(1000 * edges[3] * hoop[2, -1] / _MODULUS),
        radius=1000 * r,
        thickness=1000 * thickness[:, None] * np.ones_like(r),
        radial=radial / 1e6,
        hoop=hoop / 1e6,
    )


def flywheel() -> CaseStudy:
    """Least mass and most inertia, with both stresses at most 500 MPa and a growth of at most 0.35 mm.

    The paper's dimensions are lost, so these are a stand-in.
    """

    def simulate(x: Array) -> tuple[list[float], list[float]]:
        wheel = spin_flywheel(x)
        return [wheel.mass, wheel.inertia], [
            wheel.radial.max() / 500 - 1,
            wheel.hoop.max() / 500 - 1,
            wheel.growth / 0.35 - 1,
        ]

    return CaseStudy.from_simulation(
        simulate,
        [(20, 80), (80, 200), (30, 100), (40, 120), (10, 40), (40, 120)],
        maximize=[False, True],
        variable_names=[
            f"{ring} {size}" for size in ("width", "thickness") for ring in ("hub", "web", "rim")
        ],
        variable_units=["mm"] * 6,
        objective_names=["mass", "inertia"],
        objective_units=["kg", "kg m²"],
        published={
            "Figure 8": {
                "method": ["CEIR2", "Latin hypercube"],
                "evaluations": [360, 900],
                "designs": [44, 11],
            }
        },
    )
