"""pymoo's problems and its NSGA-II, as the tests and benchmarks use them."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import mocourse as mo


def convert(peer):
    """Some of pymoo's problems divide by zero on their bounds."""
    problem = mo.Problem.from_pymoo(peer)
    return mo.Problem.from_simulation(np.errstate(all="ignore")(problem.evaluate), problem.bounds)


def nsga2(peer, members, seed, evaluations=25_000):
    with np.errstate(all="ignore"):
        f = minimize(peer, NSGA2(pop_size=members), ("n_eval", evaluations), seed=seed).F
    return np.empty((0, peer.n_obj)) if f is None else f
