from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from strategies import quick

import mocourse as mo
from mocourse.problems import drop_test

L16 = mo.orthogonal_array([range(4)] * 3)


@pytest.mark.parametrize("q", [2, 3, 4, 5, 7])
def test_every_pair_of_levels_meets_once(q):
    runs = mo.orthogonal_array([range(q)] * (q + 1))
    assert runs.shape == (q * q, q + 1)
    assert all(len(np.unique(runs[:, pair], axis=0)) == q * q for pair in combinations(range(q + 1), 2))


def test_the_l16_and_arrays_that_do_not_exist():
    assert L16.tolist() == [[i, j, i ^ j] for i in range(4) for j in range(4)]
    for levels in ([range(6)] * 2, [range(3)] * 5, [range(3), range(4)], [(1, 1), (1, 2)], []):
        with pytest.raises(ValueError, match="levels must"):
            mo.orthogonal_array(levels)


@quick
@given(st.integers(0, 10**6))
def test_a_quadratic_is_recovered_in_any_units(seed):
    rng = np.random.default_rng(seed)
    A, b, unit = rng.normal(size=(3, 3)), rng.normal(size=3), 10.0 ** rng.integers(-6, 10, 3)
    surface = mo.ResponseSurface().fit((L16 + 100) * unit, (L16 @ A * L16).sum(axis=1) + L16 @ b)
    z = rng.normal(size=3)
    assert surface.predict((z + 100) * unit) == pytest.approx(z @ A @ z + b @ z, abs=1e-7)
    assert np.allclose(surface.gradient((z + 100) * unit) * unit, (A + A.T) @ z + b)
    assert np.allclose(surface.hessian() * np.outer(unit, unit), A + A.T)
    assert surface.r2 == pytest.approx(1) and surface.loo_r2 == pytest.approx(1)


def test_both_r2_agree_with_numpys_fit_and_with_refitting():
    x, y = np.random.default_rng(0).normal(size=(2, 9))
    surface, total = mo.ResponseSurface().fit(x, y), len(y) * y.var()
    assert surface.r2 == pytest.approx(1 - ((np.polyval(np.polyfit(x, y, 2), x) - y) ** 2).sum() / total)
    alone = [np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 2), x[i]) for i in range(9)]
    assert surface.loo_r2 == pytest.approx(1 - ((alone - y) ** 2).sum() / total)
    assert np.isnan(mo.ResponseSurface().fit(x[:3], y[:3]).loo_r2)
    assert mo.ResponseSurface().fit(x, 0 * y + 0.1).r2 == 1


@pytest.mark.parametrize(
    ("x", "y", "words"),
    [
        (L16[:9], np.ones(9), "needs at least 10"),
        (L16 % [4, 4, 2], np.ones(16), "Column 2"),
        (L16[:, [0, 1, 1]], np.ones(16), "only 6 of"),
        (L16, np.ones(15), "one value for each"),
        (L16, np.full(16, np.nan), "finite"),
    ],
)
def test_runs_that_cannot_determine_it_are_explained(x, y, words):
    with pytest.raises(ValueError, match=words):
        mo.ResponseSurface().fit(x, y)
    with pytest.raises(ValueError, match="Call fit"):
        mo.ResponseSurface().predict(x)


@pytest.mark.parametrize(("impact", "height", "C"), [("frontal", 376, 120.84), ("lateral", 200, 88.45)])
def test_an_elastic_skin_obeys_the_energy_balance(impact, height, C):
    k, weight = C * (0.0056 + 6e-4), 4.54 * 0.00981
    squeeze = brentq(lambda s: k * s**3 / 3 - weight * (height + s), 0, 100)
    test = drop_test([0.0056, 6e-4, 0], impact)
    assert test.peak == pytest.approx(k * squeeze**2 / weight, rel=1e-7)
    assert test.acceleration.max() == pytest.approx(test.peak, rel=1e-3)
    assert np.allclose(test.acceleration, test.acceleration[::-1], atol=0.01)


def test_sixteen_runs_lead_to_the_true_front_of_the_head():
    head = mo.problems.head_drop()
    runs, targets = mo.orthogonal_array(np.linspace(*head.bounds.T, 4).T), head.published["Peaks"]["target"]
    surfaces = [
        mo.ResponseSurface().fit(runs, [drop_test(x, i).peak for x in runs]) for i in ("frontal", "lateral")
    ]
    fitted = mo.Problem(lambda x: [(s.predict(x) - t) ** 2 for s, t in zip(surfaces, targets)], head.bounds)
    result = mo.newton_neumann(fitted, n_points=9)
    true_ends = np.array([(0.008, 0.0012, 0.5486), (0.008, 0.0012, 0.6309)])
    assert np.allclose([head.objectives(x) for x in true_ends], [(0, 4.84**2), (7.46**2, 0)], atol=0.15)
    assert (np.abs(result.x - np.linspace(*true_ends, 9)) < 0.03 * np.ptp(head.bounds, axis=1)).all()
    assert np.allclose(np.sqrt([head.objectives(x) for x in result.x]), np.sqrt(result.f), atol=1.0)
