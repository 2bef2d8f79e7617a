"""Han and Zheng's study: nine problems, ten runs of 210 evaluations, the same first 42 for each criterion.

Rewrites notebooks/data/eir2_study.csv, which lesson 16 plots, and prints means and standard deviations.
IGD is in the problems' own units. Hypervolume is normalized by the true front, with the reference at 1.1.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

import mocourse as mo  # noqa: E402

BUDGET, FIRST, RUNS = 210, 42, 10
PROBLEMS = {
    "TEST1": mo.problems.distant_bowls(),
    "TEST2": mo.problems.three_pieces(),
    "FON": mo.problems.fonseca_fleming(),
    **{f"ZDT{i}": mo.problems.zdt(i) for i in (1, 2, 3)},
    **{f"DTLZ{i}": mo.problems.dtlz(i) for i in (2, 5, 7)},
}
CRITERIA = {name: {"criterion": name} for name in ("parego", "maximin", "eir2", "ehvi")}
CRITERIA["eir2 adaptive"] = {"criterion": "eir2", "weights": "adaptive"}


def run(case):
    name, seed = case
    problem = PROBLEMS[name]
    exact, first = problem.true_front(1000), mo.latin_hypercube(problem.bounds, FIRST, rng=seed)

    def volume(f):
        return mo.hypervolume(mo.normalize(f, exact.min(axis=0), exact.max(axis=0)), [1.1] * exact.shape[1])

    rows = []
    for label, options in CRITERIA.items():
        result = mo.surrogate_search(problem, budget=BUDGET, initial=first, rng=seed, **options)
        early = np.vstack([step.f for step in result.history])[:100]
        scores = mo.igd(result.f, exact), volume(result.f), len(result.f) / BUDGET, volume(early)
        rows.append((name, label, seed, *scores))
    return rows


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        rows = [row for rows in pool.map(run, product(PROBLEMS, range(RUNS))) for row in rows]
    study = pd.DataFrame(rows, columns=["problem", "criterion", "seed", "IGD", "HV", "NR", "HV at 100"])
    study.to_csv(
        Path(__file__).resolve().parents[1] / "notebooks/data/eir2_study.csv",
        index=False,
        float_format="%.6g",
    )
    summary = study.drop(columns="seed").groupby(["problem", "criterion"], sort=False).agg(["mean", "std"])
    print(summary.round(4).to_string())
