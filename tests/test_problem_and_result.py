import pickle
import subprocess
import sys

import numpy as np
import pytest

import mocourse as mo


def two(x):
    return [x[0], 1 - x[0]]


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: mo.Problem(two, [(1, 0)]), ValueError, r"bounds\[0\].*low <= high"),
        (lambda: mo.Problem(two, [(0, np.nan)]), ValueError, r"bounds\[0\]"),
        (lambda: mo.Problem(two, (0, 1)), ValueError, "one pair per variable"),
        (lambda: mo.Problem([two, two], [(0, 1)]), TypeError, "objectives must be one function"),
        (lambda: mo.Problem(two, [(0, 1)], maximise=True), TypeError, "maximise"),
        (lambda: mo.Problem(two, [(0, 1)], variable_names=["a", "b"]), ValueError, "variable_names"),
        (lambda: mo.Problem(two, [(0, 1)], objective_names=["a"]), ValueError, "objective_names"),
        (lambda: mo.Problem(two, [(0, 1)], maximize=[True]), ValueError, "1 entries for 2"),
        (lambda: mo.Problem(lambda x: None, [(0, 1)]), TypeError, "objectives returned None"),
        (lambda: mo.Problem(lambda x: [x, x], [(0, 1)]), ValueError, "flat sequence"),
        (lambda: mo.Problem(two, [(0, 1)], lambda x: [x[0] < 0.5]), TypeError, "not True or False"),
        (lambda: mo.Problem(lambda x: [0] * (2 + (x[0] > 0.5)), [(0, 1)]), ValueError, "as many each time"),
        (lambda: mo.Problem(two, [(0, 1)], jacobian=lambda x: [1, -1]), ValueError, r"shape \(2, 1\)"),
        (lambda: mo.Problem(two, [(0, None)]), ValueError, "Give x0, or finite bounds"),
        (lambda: mo.Problem.from_simulation(two, [(0, 1)]), ValueError, "simulate must return"),
        (lambda: two, TypeError, "must be a Problem"),
    ],
)
def test_mistakes_are_named(make, error, words):
    with pytest.raises(error, match=words):
        mo.pareto_front(make())


def test_a_simulation_runs_once_per_design():
    seen = []

    def simulate(x):
        seen.append(tuple(x))
        return [x[0], x[1]], [0.2 - x[0]], [x[0] + x[1] - 1]

    result = mo.pareto_front(mo.Problem.from_simulation(simulate, [(0, 1)] * 2), n_points=5)
    assert len(seen) == len(set(seen)) == result.n_evaluations
    assert np.allclose(result.f, np.linspace([0.2, 0.8], [1, 0], 5), atol=1e-3)


def test_a_result_shows_itself_and_keeps_text_as_text():
    labels = {"objective_names": ["<b>cost</b>", "risk"], "objective_units": ["$ per $", ""]}
    result = mo.pareto_front(mo.Problem(lambda x: two(x), [(0, 1)], **labels), n_points=30)
    assert list(result.to_frame().columns) == ["x1", "<b>cost</b> ($ per $)", "risk"]
    assert np.array_equal(result.to_frame().to_numpy()[:, 1:], result.f)
    assert "&lt;b&gt;cost" in result._repr_html_() and result._repr_html_().count("<tr>") == 12
    assert repr(result).startswith("Result(30 designs")
    assert np.array_equal(pickle.loads(pickle.dumps(result)).f, result.f)


def test_importing_loads_no_plotting_widget_or_table_library():
    heavy = "{'matplotlib', 'ipywidgets', 'pandas', 'IPython'}"
    code = f"import sys, mocourse as mo; mo.pareto_front; print({heavy} & set(sys.modules)); mo.display"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_pymoo_gets_the_same_problem_minimized():
    problem = mo.Problem(lambda x: x, [(0, 1), (2, 3)], lambda x: [x[0] - 1], sum, maximize=[False, True])
    peer = problem.to_pymoo()
    f, g, h = peer.evaluate([[0.25, 2.5]], return_values_of=["F", "G", "H"])
    assert (f.tolist(), g.tolist(), h.tolist()) == ([[0.25, -2.5]], [[-0.75]], [[2.75]])
    assert (peer.xl.tolist(), peer.xu.tolist()) == ([0, 2], [1, 3])
