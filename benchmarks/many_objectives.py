"""Which criterion "auto" should take above three objectives: DTLZ2, 100 evaluations, five seeds."""

import sys
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem

import mocourse as mo

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from peers import convert  # noqa: E402

CRITERIA = ("parego", "eir2", "maximin")

if __name__ == "__main__":
    print("| Objectives |", " | ".join(CRITERIA), "|\n|---|---|---|---|")
    for m in (4, 5):
        problem = convert(get_problem("dtlz2", n_var=6, n_obj=m))
        runs = [
            [mo.surrogate_search(problem, criterion=name, rng=seed) for seed in range(5)] for name in CRITERIA
        ]
        volumes = [np.median([mo.hypervolume(run.f, [1.1] * m) for run in same]) for same in runs]
        print(f"| {m} |", " | ".join(f"{volume:.3f}" for volume in volumes), "|", flush=True)
