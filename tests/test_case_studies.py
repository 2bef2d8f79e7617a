import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strategies import quick

import mocourse as mo
from mocourse.problems import Truss


@quick
@given(st.floats(0.1, 2.25), st.floats(0.5, 2.5))
def test_the_solver_agrees_with_the_two_bar_formulas(spread, area):
    problem = mo.problems.two_bar_truss()
    (weight, displacement), g, _ = problem.evaluate([spread, area])
    state = problem.truss([spread, area])
    assert 0.283 * state.volume == pytest.approx(weight)
    assert np.linalg.norm(state.displacements[2]) == pytest.approx(displacement)
    assert state.stresses * [1, -1] == pytest.approx(g + 20_000, abs=1e-6)


def test_koski_with_unit_areas():
    problem = mo.problems.koski_truss()
    assert problem.objectives([1, 1, 1]) == pytest.approx([441.421, 0.134927], rel=1e-5)
    assert 10 * problem.truss([1, 1, 1]).stresses == pytest.approx([173.1, 163.6, -70.9], abs=0.05)


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("two_bar_truss", [(36.1273, 0.09547), (187.049, 0.018189)]),
        ("four_bar_truss", [(1400, 0.04), (3048.528, 0.0027614)]),
        ("fonseca_fleming", [(0, 1 - np.exp(-4)), (1 - np.exp(-4), 0)]),
    ],
)
def test_formula_and_search_give_one_front(name, ends):
    problem = getattr(mo.problems, name)()
    exact = problem.true_front(3000)
    assert np.allclose(exact[[0, -1]], ends, rtol=1e-4, atol=1e-12)
    scale = exact.min(axis=0), exact.max(axis=0)
    assert mo.igd(mo.normalize(exact, *scale), mo.normalize(mo.pareto_front(problem).f, *scale)) < 3e-4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bars": [(0, 2)]}, "without stretching"),
        ({"bars": [(0, 3), (1, 2)]}, "bars must name joints"),
        ({"bars": [(0, 2), (1, 2), (2, 2)]}, "no length"),
        ({"loads": {2: (0, 0, 1)}}, r"loads\[2\]"),
        ({"modulus": 0}, "modulus"),
        ({"areas": [1, 0]}, "areas must"),
        ({"areas": [1, 1, 1]}, "areas must"),
    ],
)
def test_a_faulty_truss_is_explained(change, words):
    parts = {"joints": [(-1, 1), (1, 1), (0, 0)], "bars": [(0, 2), (1, 2)], "supports": [0, 1]}
    parts |= {"loads": {2: (0, -1)}, "modulus": 1, "areas": 1} | change
    areas = parts.pop("areas")
    with pytest.raises(ValueError, match=words):
        Truss(**parts).solve(areas)
