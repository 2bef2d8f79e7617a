import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from strategies import quick, tables

import mocourse as mo


def by_definition(f):
    return np.array(
        [not np.isnan(b).any() and not any(all(a <= b) and any(a < b) for a in f) for b in f], bool
    )


@quick
@given(tables(awkward=True))
def test_mask_and_ranks_follow_the_definition(f):
    original = f.copy()
    assert np.array_equal(mo.nondominated(f), by_definition(f))
    ranks, known = mo.pareto_rank(f), ~np.isnan(f).any(axis=1)
    for layer in np.unique(ranks[known]):
        rest = known & (ranks >= layer)
        assert np.array_equal(ranks[rest] == layer, by_definition(f[rest]))
    assert np.array_equal(ranks == 0, by_definition(f))
    assert (ranks[~known] > ranks[known].max(initial=0)).all()
    assert np.array_equal(f, original, equal_nan=True)


@quick
@given(tables(objectives=(3, 3), awkward=True))
def test_maximizing_is_the_mirror_image(f):
    mirrored, flags = f * [1, -1, -1], [False, True, True]
    assert np.array_equal(mo.nondominated(mirrored, maximize=flags), mo.nondominated(f))
    assert np.array_equal(mo.pareto_rank(mirrored, maximize=flags), mo.pareto_rank(f))
    assert np.array_equal(
        mo.dominates(mirrored[:, None], mirrored, maximize=flags), mo.dominates(f[:, None], f)
    )


def test_lists_frames_and_nothing():
    assert mo.pareto_rank([0.1, 0.1, 0.2]).tolist() == [0, 0, 1]
    assert mo.nondominated([], maximize=[True, False]).shape == mo.pareto_rank(np.empty((0, 3))).shape == (0,)
    frame = pd.DataFrame({"a": pd.array([None, 1, 2], dtype="Int64"), "b": [0, 2, 1]})
    assert mo.nondominated(frame).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("f", "options", "error", "words"),
    [
        ([[1, 2], [3]], {}, TypeError, "f must hold"),
        (pd.DataFrame({"name": ["a"], "cost": [1]}), {}, TypeError, "f must hold"),
        (np.zeros((2, 2, 2)), {}, ValueError, "one row per design"),
        ([[1, 2]], {"maximize": [True] * 3}, ValueError, "3 entries for 2"),
        ([[1, 2]], {"maximize": [0, 1]}, TypeError, "maximize must be"),
        ([[1, 2]], {"maximize": "False"}, TypeError, "maximize must be"),
    ],
)
def test_mistakes_are_named(f, options, error, words):
    with pytest.raises(error, match=words):
        mo.nondominated(f, **options)
