"""pymoo's problems and its NSGA-II, as the tests and benchmarks use them."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import mocourse as mo


def convert(peer):
    def simulate(x):
        with np.errstate(all="ignore"):
            return peer.evaluate(x, return_values_of=["F", "G"])

    return mo.Problem.from_simulation(simulate, np.column_stack(peer.bounds()))


def nsga2(peer, members, seed, evaluations=25_000):
    with np.errstate(all="ignore"):
        f = minimize(peer, NSGA2(pop_size=members), ("n_eval", evaluations), seed=seed).F
    return np.empty((0, peer.n_obj)) if f is None else f
