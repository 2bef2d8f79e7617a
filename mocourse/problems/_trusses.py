"""The trusses of the papers."""

import numpy as np
from scipy.optimize import minimize_scalar

from .._checks import Array
from ._case_study import CaseStudy
from ._truss import Truss, TrussState

_ROOT2 = np.sqrt(2)


def two_bar_truss() -> CaseStudy:
    """Rao's two-bar truss, as in Cheng and Li (1999): least weight and least displacement.

    A joint hangs 100 in below two supports and carries 10,000 lb at 45°. The variables are half the
    supports' distance over that height, and the bars' area. Stresses may reach 20,000 psi.
    """
    density, height, load, modulus, stress_limit, most_area = 0.283, 100.0, 1e4, 3e7, 2e4, 2.5

    def objectives(x: Array) -> list[float]:
        spread, area = x
        weight = 2 * density * height * area * np.sqrt(1 + spread**2)
        shape = (1 + spread**2) ** 1.5 * np.sqrt(1 + spread**4) / spread**2
        return [weight, load * height * shape / (2 * _ROOT2 * modulus * area)]

    def stresses(x: Array) -> list[float]:
        spread, area = x
        common = load * np.sqrt(1 + spread**2) / (2 * _ROOT2 * spread * area)
        return [common * (1 + spread), common * (1 - spread)]

    def least_area(spread: Array) -> Array:
        return stresses(np.array([spread, np.ones_like(spread)]))[0] / np.array(stress_limit)

    def pareto_path(s: Array) -> Array:
        # Along the stress limit, then up at the spread that minimizes weight x displacement, then
        # along the largest area.
        lightest, middle, stiffest = (
            minimize_scalar(cost, bounds=(0.3, 1.5), options={"xatol": 1e-10}).x
            for cost in (
                lambda a: objectives(np.array([a, least_area(a)]))[0],
                lambda a: np.prod(objectives(np.array([a, 1.0]))),
                lambda a: objectives(np.array([a, 1.0]))[1],
            )
        )
        spread = np.interp(s, [0, 0.1, 0.9, 1], [lightest, middle, middle, stiffest])
        return np.column_stack([spread, least_area(spread) + (most_area - least_area(spread)) * _ramp(s)])

    def truss(x: Array) -> TrussState:
        joints = [(-x[0] * height, height), (x[0] * height, height), (0, 0)]
        force = (load / _ROOT2, -load / _ROOT2)
        return Truss(joints, [(0, 2), (1, 2)], supports=[0, 1], loads={2: force}, modulus=modulus).solve(x[1])

    return CaseStudy(
        objectives,
        [(0.1, 2.25), (0.5, most_area)],
        lambda x: [stress - stress_limit for stress in stresses(x)],
        variable_names=["spread", "area"],
        variable_units=["", "in²"],
        objective_names=["weight", "displacement"],
        objective_units=["lb", "in"],
        pareto_path=pareto_path,
        truss=truss,
        published={
            "Table I": {
                "spread": [5.0, 1.0, 0.7680],
                "area": [5.0, 1.1180, 1.1760],
                "weight": [1443.0225, 89.5064, 83.9268],
                "displacement": [0.3127, 0.0422, 0.0395],
            },
            "Table II": {
                "design": ["least weight", "least displacement", "game theory", "GCM"],
                "spread": [0.6473, 0.8612, 0.7681, 0.7680],
                "area": [0.5295, 2.5, 1.1408, 1.1760],
                "weight": [36.1473, 186.7361, 81.4137, 83.9268],
                "displacement": [0.0943, 0.0182, 0.0408, 0.0395],
            },
        },
    )


def _ramp(s: Array) -> Array:
    return np.interp(s, [0.1, 0.9], [0, 1])


def four_bar_truss() -> CaseStudy:
    """Stadler's four-bar truss, as in Cheng and Li (1999): least volume and least displacement.

    The variables are the four areas. The paper's √x3 in the volume is a misprint for √2·x3.
    """
    force, modulus, length = 10.0, 2e5, 200.0
    bounds = np.array([(1, 3), (_ROOT2, 3), (_ROOT2, 3), (1, 3)])

    def objectives(x: Array) -> list[float]:
        volume = length * (2 * x[0] + _ROOT2 * x[1] + _ROOT2 * x[2] + x[3])
        return [volume, force * length / modulus * (2 / x[0] + 2 * _ROOT2 * (1 / x[1] - 1 / x[2]) + 2 / x[3])]

    def pareto_path(s: Array) -> Array:
        t = 1 / _ROOT2 + s * (3 - 1 / _ROOT2)  # Stadler's three segments are one line, cut by the bounds
        return np.outer(t, [1, _ROOT2, 0, _ROOT2]).clip(*bounds.T)

    return CaseStudy(
        objectives,
        bounds,
        variable_names=["A1", "A2", "A3", "A4"],
        variable_units=["cm²"] * 4,
        objective_names=["volume", "displacement"],
        objective_units=["cm³", "cm"],
        pareto_path=pareto_path,
        published={
            "Table III": {
                "A1": [5, 1.8863, 1.4480, 1.4225, 1.4149, 1.4129, 1.4126, 1.4128],
                "A2": [5, 1.9230, 2.0479, 2.0117, 2.0010, 1.9981, 1.9977, 1.9980],
                "A3": [5, 1.9230, 1.5509, 1.4538, 1.4265, 1.4182, 1.4157, 1.4149],
                "A4": [5, 1.8863, 2.0478, 2.0117, 2.0010, 1.9981, 1.9977, 1.9980],
                "volume": [
                    5828.4271,
                    2219.5793,
                    2006.6614,
                    1951.5133,
                    1935.5753,
                    1931.0525,
                    1930.0079,
                    1930.038,
                ],
                "displacement": [0.0080, 0.0212, 0.0192, 0.0186, 0.0184, 0.0184, 0.0183, 0.0183],
            }
        },
    )


def koski_truss() -> CaseStudy:
    """Koski's three-bar truss, example 3 of de Weck and Kim: least volume and least deflection.

    The dimensions are a stand-in, chosen to give the front that the paper describes: two pieces, partly
    concave. A joint hangs 100 cm below three supports and carries 20 kN rightward and 20 kN downward.
    The deflection is a quarter of its drop plus three quarters of its sway. Stresses may reach 200 MPa.
    """
    height, force, modulus, stress_limit = 100.0, 20.0, 2e4, 20.0  # cm, kN, kN/cm²
    joints = [(-np.sqrt(3) * height, height), (0, height), (height, height), (0, 0)]
    bars = [(0, 3), (1, 3), (2, 3)]
    truss = Truss(joints, bars, supports=[0, 1, 2], loads={3: (force, -force)}, modulus=modulus)

    def simulate(x: Array) -> tuple[list[float], Array]:
        solved = truss.solve(x)
        sway, rise = solved.displacements[3]
        overstress = np.concatenate([solved.stresses, -solved.stresses]) - stress_limit
        return [solved.volume, -0.25 * rise + 0.75 * sway], overstress

    return CaseStudy.from_simulation(
        simulate,
        [(0.1, 2.0)] * 3,
        variable_names=["A1", "A2", "A3"],
        variable_units=["cm²"] * 3,
        objective_names=["volume", "deflection"],
        objective_units=["cm³", "cm"],
        truss=truss.solve,
        published={"Figure 12": {"offset": [0.2, 0.05], "points": [8, 32]}},
    )
