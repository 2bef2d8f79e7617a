"""newton_neumann with 200 weights on two random quadratics, in each of its four ways, on one thread.

The Hessians' eigenvalues lie between 1 and 10. Times are for the whole call. The second ratio leaves out
the time inside the objectives, which all ways evaluate equally often.
"""

import os
import sys
import time

os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}

import numpy as np  # noqa: E402
from scipy.linalg.blas import dsymv  # noqa: E402

import mocourse as mo  # noqa: E402

WAYS = ("cholesky", "series", "relaxed", "diagonalize")
IN_OBJECTIVES = []


def quadratics(n, rng):
    axes = [np.linalg.qr(rng.normal(size=(n, n)))[0] for _ in range(2)]
    H = np.array([Q * rng.uniform(1, 10, n) @ Q.T for Q in axes])
    centers = rng.normal(size=(2, n))

    def jacobian(x):
        return np.array([dsymv(1.0, H[i].T, x - centers[i]) for i in range(2)])

    def objectives(x):
        started = time.perf_counter()
        values = 0.5 * (jacobian(x) * (x - centers)).sum(axis=1)
        IN_OBJECTIVES.append(time.perf_counter() - started)
        return values

    return mo.Problem(objectives, [(None, None)] * n, jacobian=jacobian, hessians=H)


def timed(problem, way):
    """Return the seconds in all and outside the objectives, and the result."""
    IN_OBJECTIVES.clear()
    started = time.perf_counter()
    result = mo.newton_neumann(problem, x0=np.zeros(len(problem.bounds)), direction=way)
    seconds = time.perf_counter() - started
    return (seconds, seconds - sum(IN_OBJECTIVES)), result


if __name__ == "__main__":
    print("| Variables |", " | ".join(WAYS), "| Cholesky ÷ fastest | without objectives | Series fails |")
    print("|---" * 8 + "|")
    for n in map(int, sys.argv[1:] or (50, 200, 500, 1000)):
        problem = quadratics(n, np.random.default_rng(0))
        rounds = [{way: timed(problem, way) for way in WAYS} for _ in range(5)]
        seconds = np.median([[runs[way][0] for way in WAYS] for runs in rounds], axis=0)
        results = {way: result for way, (_, result) in rounds[0].items()}
        assert all(np.allclose(result.x, results["cholesky"].x, atol=1e-8) for result in results.values())
        failed = np.mean([step.details["directions"] != ["series"] for step in results["series"].history])
        cells = [f"{value:.2f} s" for value in seconds[:, 0]]
        cells += [f"{ratio:.1f}" for ratio in seconds[0] / seconds.min(axis=0)]
        print(f"| {n:,} | {' | '.join(cells)} | {failed:.0%} |", flush=True)
