"""40 evaluations of a simulator that sleeps for a second, in batches of four, on loky's workers."""

import os
import time

os.environ |= {"OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}

import loky  # noqa: E402

import mocourse as mo  # noqa: E402


def slow(x):
    time.sleep(1)
    return [x @ x, (x - 1) @ (x - 1)]


if __name__ == "__main__":
    problem, seconds = mo.Problem(slow, [(-1, 2)] * 2), {}
    for workers in (1, 4):
        started = time.perf_counter()  # the workers' start is included
        with loky.ProcessPoolExecutor(workers) as pool:
            mo.surrogate_search(problem, budget=40, batch=4, executor=pool)
        seconds[workers] = time.perf_counter() - started
    print(
        f"One worker {seconds[1]:.1f} s, four {seconds[4]:.1f} s: {seconds[1] / seconds[4]:.1f} times faster"
    )
