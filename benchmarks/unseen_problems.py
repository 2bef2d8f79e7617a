"""pareto_front with default settings beside NSGA-II, on textbook problems that the course does not use.

Both return 50 designs, and NSGA-II gets 25,000 evaluations. Name problems to run only those.
"""

import sys
import time
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem

import mocourse as mo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from peers import convert, nsga2  # noqa: E402

N_POINTS, SEEDS = 50, (0, 1, 2)
PROBLEMS = {
    **{name: {} for name in ["bnh", "srn", "tnk", "osy", "truss2d", "welded_beam", "kursawe"]},
    **{f"ctp{i}": {} for i in range(1, 9)},
    **{name: {"n_var": 10} for name in ["zdt3", "zdt4", "zdt6"]},
    **{name: {"n_var": 5} for name in ["mw1", "mw3", "mw7", "mw11"]},
    **{name: {"n_var": 6, "n_obj": 3} for name in ["dtlz2", "dtlz5", "dtlz7", "c2dtlz2"]},
    "carside": {},
}


def compare(name):
    peer = get_problem(name, **PROBLEMS[name])
    theirs = [nsga2(peer, N_POINTS, seed) for seed in SEEDS]
    started = time.perf_counter()
    ours = [mo.pareto_front(convert(peer), n_points=N_POINTS, rng=seed) for seed in SEEDS]
    seconds = (time.perf_counter() - started) / len(SEEDS)

    everything = np.vstack(theirs + [result.f for result in ours])
    best = everything[mo.nondominated(everything)]

    def volume(f):
        return mo.hypervolume(mo.normalize(f, best.min(axis=0), best.max(axis=0)), [1.1] * peer.n_obj)

    ratios = np.array([volume(result.f) for result in ours]) / np.median([volume(f) for f in theirs])
    points = np.median([len(result.f) for result in ours])
    evaluations = np.median([result.n_evaluations for result in ours])
    row = f"{np.median(ratios):.4f} | {ratios.min():.4f} | {points:.0f} | {evaluations:,.0f} | {seconds:.1f}"
    print(f"| {name} | {row} |", flush=True)


if __name__ == "__main__":
    print("| Problem | Hypervolume over NSGA-II's median | Worst seed | Designs | Evaluations | Seconds |")
    print("|---|---|---|---|---|---|")
    for name in sys.argv[1:] or PROBLEMS:
        compare(name)
