"""surrogate_search beside BoTorch's qLogEHVI and Optuna's GPSampler: 100 evaluations, on one thread.

All start from the same 42 designs. Needs `pip install botorch optuna`, and takes about a quarter of an hour.
"""

import os
import time
import warnings

os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}

import numpy as np  # noqa: E402
import optuna  # noqa: E402
import torch  # noqa: E402
from botorch.acquisition.multi_objective.logei import qLogExpectedHypervolumeImprovement  # noqa: E402
from botorch.fit import fit_gpytorch_mll  # noqa: E402
from botorch.models import SingleTaskGP  # noqa: E402
from botorch.optim import optimize_acqf  # noqa: E402
from botorch.sampling import SobolQMCNormalSampler  # noqa: E402
from botorch.utils.multi_objective.box_decompositions import FastNondominatedPartitioning  # noqa: E402
from gpytorch.mlls import ExactMarginalLogLikelihood  # noqa: E402

import mocourse as mo  # noqa: E402

BUDGET, SEEDS, REFERENCE = 100, (0, 1, 2), 1.1


def default(problem, first, seed):
    return mo.surrogate_search(problem, budget=BUDGET, initial=first, rng=seed).f


def with_reference(problem, first, seed):
    reference = np.full(len(problem.objectives(first[0])), REFERENCE)
    return mo.surrogate_search(problem, budget=BUDGET, initial=first, reference=reference, rng=seed).f


def botorch(problem, first, seed):
    torch.manual_seed(seed)
    x, y = torch.tensor(first), -torch.tensor(np.array([problem.objectives(row) for row in first]))
    reference = torch.full((y.shape[1],), -REFERENCE, dtype=y.dtype)
    while len(x) < BUDGET:
        model = SingleTaskGP(x, y, torch.full_like(y, 1e-6))  # told, like the others, that there is no noise
        fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
        boxes, sampler = FastNondominatedPartitioning(reference, y), SobolQMCNormalSampler(torch.Size([128]))
        criterion = qLogExpectedHypervolumeImprovement(model, reference, boxes, sampler)
        new, _ = optimize_acqf(
            criterion, torch.tensor(problem.bounds.T), q=1, num_restarts=10, raw_samples=512
        )
        x, y = (
            torch.cat([x, new]),
            torch.cat([y, -torch.tensor(np.array([problem.objectives(new[0].numpy())]))]),
        )
    return -y.numpy()


def optuna_gp(problem, first, seed):
    names = [f"x{i}" for i in range(first.shape[1])]
    sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)
    study = optuna.create_study(directions=["minimize"] * len(problem.objectives(first[0])), sampler=sampler)
    for row in first:
        study.enqueue_trial(dict(zip(names, row.tolist())))
    study.optimize(
        lambda trial: problem.objectives(np.array([trial.suggest_float(n, 0, 1) for n in names])), BUDGET
    )
    return np.array([trial.values for trial in study.trials])


METHODS = {
    "BoTorch qLogEHVI, given the reference": botorch,
    "Optuna GPSampler": optuna_gp,
    "`surrogate_search`": default,
    "`surrogate_search`, given the reference": with_reference,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    torch.set_num_threads(1)
    print("| Problem | Method | Median hypervolume | Range | Median CPU seconds |\n|---|---|---|---|---|")
    for name, problem in {"ZDT3": mo.problems.zdt(3), "DTLZ2": mo.problems.dtlz(2)}.items():
        for label, method in METHODS.items():
            volumes, seconds = [], []
            for seed in SEEDS:
                first, started = mo.latin_hypercube(problem.bounds, 42, rng=seed), time.process_time()
                f = method(problem, first, seed)
                seconds.append(time.process_time() - started)
                volumes.append(mo.hypervolume(f, [REFERENCE] * f.shape[1]))
            scores = f"{np.median(volumes):.4f} | {min(volumes):.4f} to {max(volumes):.4f}"
            print(f"| {name} | {label} | {scores} | {np.median(seconds):.2f} |", flush=True)
