"""The 25-bar transmission tower."""

import numpy as np

from .._checks import Array, check_positive
from ._case_study import CaseStudy
from ._truss import Truss, TrussState

_CORNERS = [(-1, 1), (1, 1), (1, -1), (-1, -1)]
_JOINTS = [
    (-37.5, 0, 200),
    (37.5, 0, 200),
    *[(37.5 * a, 37.5 * b, 100) for a, b in _CORNERS],
    *[(100 * a, 100 * b, 0) for a, b in _CORNERS],
]
_GROUPS = [  # joints counted from 1, as in the literature
    [(1, 2)],
    [(1, 4), (2, 3), (1, 5), (2, 6)],
    [(2, 4), (2, 5), (1, 3), (1, 6)],
    [(3, 6), (4, 5)],
    [(3, 4), (5, 6)],
    [(3, 10), (6, 7), (4, 9), (5, 8)],
    [(4, 7), (3, 8), (5, 10), (6, 9)],
    [(6, 10), (3, 7), (4, 8), (5, 9)],
]
_TABLE_IV = {
    "A1": [1.030, 0.601, 0.277, 0.100, 0.100],
    "A2": [1.071, 1.403, 1.669, 1.701, 1.581],
    "A3": [1.236, 1.318, 1.605, 1.777, 1.850],
    "A4": [1.410, 0.804, 0.343, 0.101, 0.100],
    "A5": [1.410, 0.804, 0.343, 0.101, 0.100],
    "A6": [0.186, 0.100, 0.100, 0.152, 0.216],
    "A7": [0.782, 1.057, 1.179, 1.312, 1.310],
    "A8": [2.927, 1.593, 0.671, 0.321, 0.212],
    "weight": [38.509, 32.706, 29.650, 29.169, 28.723],
    "displacement": [0.745, 0.607, 0.538, 0.506, 0.497],
}


def tower_truss(*, largest_area: float = 3.6) -> CaseStudy:
    """The 25-bar tower, as in Cheng and Li (1999): least weight and least sway of the first top joint.

    The variables are the areas of eight groups of bars, from 0.1 in². Stresses may reach 25 ksi. The
    paper gives no upper bound on the areas; the default was fitted to its published compromise.
    """
    check_positive(largest_area, "largest_area")
    tower = Truss(
        _JOINTS,
        np.concatenate(_GROUPS) - 1,
        supports=[6, 7, 8, 9],
        loads={0: (0, 20, -5), 1: (0, -20, -5)},  # kips
        modulus=1e4,  # ksi
    )
    sizes = [len(group) for group in _GROUPS]

    def solve(x: Array) -> TrussState:
        return tower.solve(np.repeat(x, sizes))

    def simulate(x: Array) -> tuple[list[float], Array]:
        state = solve(x)
        return [0.01 * state.volume, state.displacements[0, 1]], np.abs(state.stresses) / 25 - 1

    return CaseStudy.from_simulation(
        simulate,
        [(0.1, largest_area)] * 8,
        variable_names=[f"A{i + 1}" for i in range(8)],
        variable_units=["in²"] * 8,
        objective_names=["weight", "displacement"],
        objective_units=["lb", "in"],
        truss=solve,
        published={"Table IV": {name: list(column) for name, column in _TABLE_IV.items()}},
    )
