from itertools import product

import numpy as np
import pytest
from hypothesis import given
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus
from strategies import quick, tables

import mocourse as mo


@quick
@given(tables(objectives=(1, 4)))
def test_hypervolume_counts_the_dominated_unit_cells(f):
    m = f.shape[1]
    cells = sum((f <= cell).all(axis=1).any() for cell in product(range(-1, 2), repeat=m))
    assert mo.hypervolume(f, [2] * m) == pytest.approx(cells)
    assert mo.hypervolume(-f, [-2] * m, maximize=True) == pytest.approx(cells)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_igd_agrees_with_pymoo(m):
    f, front = np.random.default_rng(m).random((2, 700, m))
    assert mo.igd(f, front) == pytest.approx(IGD(front)(f))
    assert mo.igd_plus(f, front) == pytest.approx(IGDPlus(front)(f))
    assert mo.igd_plus(-f, -front, maximize=True) == pytest.approx(IGDPlus(front)(f))


def test_r2_of_a_straight_front_is_one_sixth():
    # The best regret on J1 + J2 = 1 is w (1 - w), whose integral is 1/6.
    line = np.linspace([0, 1], [1, 0], 2001)
    assert mo.r2(line, [0, 0], weights=line) == pytest.approx(1 / 6, abs=2e-4)
    assert mo.r2(line * [1, -1] + 5, [5, 5], maximize=[False, True]) == pytest.approx(mo.r2(line, [0, 0]))


@quick
@given(tables(objectives=(2, 3)))
def test_compliant_indicators_never_reward_getting_worse(f):
    m = f.shape[1]
    worse = f + np.eye(m)[0]
    assert mo.igd_plus(f, np.eye(m)) <= mo.igd_plus(worse, np.eye(m))
    assert mo.r2(f, [-1] * m) <= mo.r2(worse, [-1] * m)


def test_length_variance_by_hand():
    f = np.array([[0, 8], [8, 0], [1, 7], [2, 6]]) * [1e9, -1e-6]
    assert mo.segment_length_variance(f) == pytest.approx(
        np.var(np.sqrt(2) / 8 * np.array([1, 1, 6]), ddof=1)
    )
    assert mo.segment_length_variance(f, gaps=1) == pytest.approx(0)
    assert np.isnan(mo.segment_length_variance(f[:2]))


def test_missing_rows_count_for_nothing():
    f = [[0, 3], [1, 1], [2, 0.5], [3, 0]]
    for indicator in (
        lambda f: mo.hypervolume(f, [4, 4]),
        lambda f: mo.igd(f, [[0, 0]]),
        lambda f: mo.igd_plus(f, [[0, 0]]),
        lambda f: mo.r2(f, [0, 0]),
        mo.segment_length_variance,
    ):
        assert indicator([[np.nan, -9], *f]) == indicator(f)
    assert mo.hypervolume([], [1, 1]) == 0
    assert mo.igd([], [[1, 1]]) == mo.r2([], [0, 0]) == np.inf


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="to match reference"):
        mo.hypervolume([[1, 1]], [2, 2, 2])
    with pytest.raises(ValueError, match="reference must be"):
        mo.hypervolume([[1, 1]], [2, np.nan])
    with pytest.raises(ValueError, match="reference_front must"):
        mo.igd([[1, 1]], [])
    with pytest.raises(ValueError, match="weights must"):
        mo.r2([[1, 1]], [0, 0], weights=[[-1, 2]])
