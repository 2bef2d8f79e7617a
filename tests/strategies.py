import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def tables(objectives=(1, 5), awkward=False):
    """Small whole numbers, so that ties are common."""
    values = [0.0, 1.0, 2.0, 3.0, -1.0] + [np.nan, np.inf, -np.inf, -0.0] * awkward
    return arrays(
        float, st.tuples(st.integers(0, 12), st.integers(*objectives)), elements=st.sampled_from(values)
    )
