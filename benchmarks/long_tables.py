"""`mocourse front` beside pandas.read_csv, each as a whole process, on tables of eight columns. For Linux."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

WRITE = """
import sys, numpy as np, pandas as pd
rng, n = np.random.default_rng(0), int(sys.argv[2])
table = pd.DataFrame(rng.normal(50, 10, (n, 7)).round(4), columns=list("abcdefg"))
table.assign(maker=rng.choice(["north", "south", "east"], n)).to_csv(sys.argv[1], index=False)
"""


def measure(*arguments):
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss / 1024


if __name__ == "__main__":
    print("| Rows | pandas | `front` | Ratio | Peak MB of `front` |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "table.csv")
        for rows in (100_000, 1_000_000, 5_000_000):
            subprocess.run([sys.executable, "-c", WRITE, path, str(rows)], check=True)
            pandas = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path]
            front = ["-m", "mocourse", "front", path, "--min", "a", "--min", "b", "--max", "c"]
            runs = [(*measure(*pandas), *measure(*front)) for _ in range(3)]
            theirs, _, ours, peak = map(median, zip(*runs))
            print(
                f"| {rows:,} | {theirs:.2f} s | {ours:.2f} s | {ours / theirs:.2f} | {peak:.0f} |", flush=True
            )
