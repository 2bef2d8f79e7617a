"""Test problems without a physical meaning. Their objectives also take arrays (variables, ...)."""

import numpy as np

from .._checks import Array
from ._case_study import CaseStudy


def das_dennis() -> CaseStudy:
    """Example 1 of de Weck and Kim, from Das and Dennis: a convex front of uneven curvature.

    Five variables, two equalities and one inequality. The paper has no bounds; the inequality already
    keeps every variable within √10, so ±4 changes nothing.
    """
    return CaseStudy(
        lambda x: [(x**2).sum(axis=0), 3 * x[0] + 2 * x[1] - x[2] / 3 + 0.01 * (x[3] - x[4]) ** 3],
        [(-4, 4)] * 5,
        lambda x: [(x**2).sum(axis=0) - 10],
        lambda x: [
            x[0] + 2 * x[1] - x[2] - 0.5 * x[3] + x[4] - 2,
            4 * x[0] - 2 * x[1] + 0.8 * x[2] + 0.6 * x[3] + 0.5 * x[4] ** 2,
        ],
        published={
            "Table 1": {
                "method": ["WS", "NBI", "AWS"],
                "points": [17, 17, 17],
                "variance": [266e-4, 0.23e-4, 2.3e-4],
                "seconds": [1.71, 2.43, 3.83],
            }
        },
    )


def peaks() -> CaseStudy:
    """Example 2 of de Weck and Kim: two hilly surfaces, whose front has concave parts and a gap.

    Both are maximized. The paper prints "minimize", but its results are those of the maxima.
    """

    def hills(a: Array, b: Array) -> Array:
        return (
            3 * (1 - a) ** 2 * np.exp(-(a**2) - (b + 1) ** 2)
            - 10 * (a / 5 - a**3 - b**5) * np.exp(-(a**2) - b**2)
            - 3 * np.exp(-((a + 2) ** 2) - b**2)
        )

    return CaseStudy(
        lambda x: [hills(x[0], x[1]) + 0.5 * (2 * x[0] + x[1]), hills(-x[1], -x[0])],
        [(-3, 3)] * 2,
        maximize=True,
        published={
            "Table 2": {
                "method": ["WS"] + ["NBI"] * 4 + ["AWS"] * 4,
                "grid": [np.nan] + [2.0, 1.5, 1.0, 0.5] * 2,
                "points": [15] * 9,
                "variance": [632e-4, 11e-4, 3.6e-4, 8.8e-4, 3.6e-4] + [4.3e-4] * 4,
                "suboptimal": [0, 2, 0, 1, 0, 0, 0, 0, 0],
                "dominated": [0, 1, 1, 1, 1, 0, 0, 0, 0],
            }
        },
    )


def fonseca_fleming() -> CaseStudy:
    """Fonseca and Fleming's problem in two variables: two wells, and a front that is mostly concave."""
    center = 1 / np.sqrt(2)
    return CaseStudy(
        lambda x: [1 - np.exp(-((x[0] - c) ** 2) - (x[1] - c) ** 2) for c in (center, -center)],
        [(-2, 2)] * 2,
        pareto_path=lambda s: np.outer(1 - 2 * s, [center, center]),
    )


def two_bowls(*, factor: float = 1.0, stretch: float = 1.0) -> CaseStudy:
    """The test of human-like optimization: bowls around (0, 0) and (1, 1), in the square from -5 to 5.

    The Pareto set is the segment between them. The paper's formula is garbled, so its `factor` on both
    objectives is unknown. `stretch` makes both bowls that many times steeper across the segment.
    """

    def bowl(a: Array, b: Array) -> Array:
        return factor * ((a + b) ** 2 + stretch * (a - b) ** 2) / 2  # a² + b², if not stretched

    return CaseStudy(
        lambda x: [bowl(x[0], x[1]), bowl(x[0] - 1, x[1] - 1)],
        [(-5, 5)] * 2,
        pareto_path=lambda s: np.outer(s, [1, 1]),
        published={
            "Table 2": {
                "method": ["MSD", "MQN", "MCEA", "MCEA"],
                "iterations": [20, 20, 20, 110],
                "pool": [9, 10, 10, 12],
                "e_total": [0.0381, 0.0046, 0.1796, 0.0428],
                "e_single": [0.1125, 0.0108, 0.3067, 0.0737],
            }
        },
    )


def convex_pair() -> CaseStudy:
    """A stand-in for test 1 of Guo and others (2018): strongly convex, not quadratic, with derivatives.

    f1 = x1² + x2²/4 + exp(x1 + x2) and f2 = (x1 - 2)²/4 + (x2 - 1)² + exp(x2 - x1).
    """
    along, across = np.array([1.0, 1.0]), np.array([-1.0, 1.0])
    return CaseStudy(
        lambda x: [
            x[0] ** 2 + x[1] ** 2 / 4 + np.exp(x[0] + x[1]),
            (x[0] - 2) ** 2 / 4 + (x[1] - 1) ** 2 + np.exp(x[1] - x[0]),
        ],
        [(-5, 5)] * 2,
        jacobian=lambda x: [
            [2, 0.5] * x + np.exp(along @ x) * along,
            [0.5, 2] * (x - [2, 1]) + np.exp(across @ x) * across,
        ],
        hessians=lambda x: [
            np.diag([2, 0.5]) + np.exp(along @ x) * np.outer(along, along),
            np.diag([0.5, 2]) + np.exp(across @ x) * np.outer(across, across),
        ],
    )


def quartic_pair() -> CaseStudy:
    """Probably test 2 of Guo and others (2018), rebuilt: not convex, with two mirrored Pareto sets."""

    def objectives(x: Array) -> list[Array]:
        quartic = x[0] ** 4 + x[1] ** 4 - (x[0] * x[1]) ** 2 + x[0] * x[1]
        return [quartic - 10 * x[0] ** 2, quartic]

    return CaseStudy(
        objectives, [(-5, 5)] * 2, published={"Test 2": {"weights": [200], "iterations": [8.54]}}
    )
