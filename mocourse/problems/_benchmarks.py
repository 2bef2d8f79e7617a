"""The test problems of Han and Zheng (2020), beside `fonseca_fleming`."""

import numpy as np

from .._checks import Array, check_count
from ._case_study import CaseStudy


def distant_bowls() -> CaseStudy:
    """A stand-in for the paper's TEST1: bowls around (0, 0) and (5, 5), with a convex front."""
    return CaseStudy(
        lambda x: [x[0] ** 2 + x[1] ** 2, (x[0] - 5) ** 2 + (x[1] - 5) ** 2],
        [(-5, 10)] * 2,
        pareto_path=lambda s: np.outer(s, [5, 5]),
    )


def three_pieces() -> CaseStudy:
    """A stand-in for the paper's TEST2: a front in three pieces, all at x2 = 0."""

    def objectives(x: Array) -> list[Array]:
        g = 1 + 10 * x[1]
        return [x[0], g * (1 - (x[0] / g) ** 2 - x[0] / g * np.sin(6 * np.pi * x[0]))]

    return CaseStudy(objectives, [(0, 1)] * 2, pareto_cloud=lambda: _line(2))


def zdt(number: int, *, n_variables: int = 5) -> CaseStudy:
    """Zitzler, Deb and Thiele's problem 1 (convex), 2 (concave) or 3 (five pieces)."""
    if number not in (1, 2, 3):
        raise ValueError(f"number must be 1, 2 or 3, got {number!r}.")
    check_count(n_variables, "n_variables", 2)

    def objectives(x: Array) -> list[Array]:
        g = 1 + 9 * np.mean(x[1:], axis=0)
        bend = (x[0] / g) ** (2 if number == 2 else 0.5)
        return [x[0], g * (1 - bend) - (number == 3) * x[0] * np.sin(10 * np.pi * x[0])]

    published = {
        "criterion": ["eir2", "parego", "maximin"],
        "NR": [0.5438, 0.1924, 0.3686],
        "IGD": [0.0143, 0.0544, 0.0591],
    }
    return CaseStudy(
        objectives,
        [(0, 1)] * n_variables,
        pareto_cloud=lambda: _line(n_variables),
        published={"Results": published} if number == 3 else None,
    )


def dtlz(number: int, *, n_variables: int = 5) -> CaseStudy:
    """Problem 2 (a sphere), 5 (a curve) or 7 (four patches) of Deb and others, with three objectives."""
    if number not in (2, 5, 7):
        raise ValueError(f"number must be 2, 5 or 7, got {number!r}.")
    check_count(n_variables, "n_variables", 3)

    def objectives(x: Array) -> list[Array]:
        x = np.asarray(x)
        if number == 7:
            g = 1 + 9 * x[2:].mean(axis=0)
            return [x[0], x[1], 3 * (1 + g) - (x[:2] * (1 + np.sin(3 * np.pi * x[:2]))).sum(axis=0)]
        g = ((x[2:] - 0.5) ** 2).sum(axis=0)
        up, around = np.pi / 2 * x[0], np.pi / 2 * (x[1] if number == 2 else (1 + 2 * g * x[1]) / (2 + 2 * g))
        return [
            (1 + g) * part for part in (np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up))
        ]

    def cloud() -> Array:
        steps = (4001, 1) if number == 5 else (201, 201)
        first = np.reshape(np.meshgrid(*(np.linspace(0, 1, count) for count in steps)), (2, -1)).T
        return np.hstack([first, np.full((len(first), n_variables - 2), 0.0 if number == 7 else 0.5)])

    published = {"criterion": ["eir2", "parego", "maximin"], "NR": [0.3529, 0.1652, 0.1262]}
    return CaseStudy(
        objectives,
        [(0, 1)] * n_variables,
        pareto_cloud=cloud,
        published={"Results": published} if number == 2 else None,
    )


def _line(n_variables: int) -> Array:
    return np.outer(np.linspace(0, 1, 20001) ** 2, np.eye(n_variables)[0])  # dense where √x is steep
