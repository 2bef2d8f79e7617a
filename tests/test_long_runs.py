import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import loky
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pymoo.problems import get_problem

import mocourse as mo
from mocourse.cli import main

SQUARE = [(-1, 2), (-1, 2)]
OPTIONS = {"budget": 16, "batch": 3}
# A log of format 1. Every later release must still resume it.
FORMAT_1 = """run,after,x1,x2,f1,f2,g1,status,study
2,0,1.0,0.5,1.25,0.25,-1.0,ok,v1-2f-7b6d497d
1,0,0.0,0.0,0.0,2.0,-2.0,ok,v1-2f-7b6d497d
3,2,2.0,2.0,,,,raised RuntimeError: no mesh,v1-2f-7b6d497d
"""


def simulate(x):
    if x[1] > 1.6:
        raise RuntimeError("no mesh,\nsorry")
    return [x @ x, (x - 1) @ (x - 1)], [x[0] - 2]


def search(function=simulate, **options):
    return mo.surrogate_search(mo.Problem.from_simulation(function, SQUARE), **OPTIONS | options)


def same(a, b):
    return all(
        np.array_equal(p.x, q.x) for p, q in zip(a.history, b.history, strict=True)
    ) and np.array_equal(a.f, b.f)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    log = tmp_path_factory.mktemp("whole") / "runs.csv"
    return search(log=log), log.read_bytes()


def test_the_log_is_a_plain_table(unbroken, tmp_path, capsys):
    result, data = unbroken
    (log := tmp_path / "runs.csv").write_bytes(data)
    assert same(result, search()) and "RuntimeError: no mesh, sorry" in result.message
    assert pd.read_csv(log).run.tolist() == list(range(1, 17))
    main(["front", str(log), "--min", "f1", "--min", "f2", "--limit", "g1<=0"])
    assert len(capsys.readouterr().out.splitlines()) == len(result.f) + 1


def test_a_log_cut_at_any_byte_resumes_to_the_same_result(unbroken, tmp_path):
    result, data = unbroken
    ends = [i + 1 for i, byte in enumerate(data) if byte == 10]
    for cut in [0, 4, ends[0], ends[3] - 1, ends[3] - 2, *ends[4::5], *range(60, len(data), 190), len(data)]:
        (log := tmp_path / "runs.csv").write_bytes(data[:cut])
        calls, kept = [], data[: cut + 1].split(b"\n")[1:-1]
        resumed = search(lambda x, calls=calls: calls.append(x) or simulate(x), log=log)
        assert same(resumed, result) and log.read_bytes() == data
        assert len(calls) == 16 - (len(kept) if any(b",ok," in line for line in kept) else 0)


def test_format_1_resumes_with_a_larger_budget(tmp_path):
    (log := tmp_path / "runs.csv").write_text(FORMAT_1)
    result = search(log=log, budget=8)
    assert result.history[0].x.tolist() == [[0, 0], [1, 0.5]] and result.history[1].details["failed"][0]
    assert log.read_text().startswith(FORMAT_1) and len(pd.read_csv(log)) == result.n_evaluations == 8


@pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")
def test_a_real_kill_and_the_lock(unbroken, tmp_path):
    log, marker = tmp_path / "runs.csv", tmp_path / "stuck"
    code = f"""
import pathlib, time
from test_long_runs import search, simulate
calls = []
def stuck(x):
    if len(calls) == 10:
        pathlib.Path({str(marker)!r}).touch()
        time.sleep(100)
    calls.append(x)
    return simulate(x)
search(stuck, log={str(log)!r})
"""
    with subprocess.Popen([sys.executable, "-c", code], cwd=os.path.dirname(__file__)) as child:
        try:
            while not marker.exists():
                assert child.poll() is None
                time.sleep(0.05)
            with pytest.raises(ValueError, match="in use by another run"):
                search(log=log)
        finally:
            child.send_signal(signal.SIGKILL)
    assert "10 came from the log" in search(log=log).message and log.read_bytes() == unbroken[1]


def test_foreign_files_are_refused_untouched(unbroken, tmp_path):
    log, data = tmp_path / "runs.csv", unbroken[1]
    for content, problem, words in [
        (data, mo.Problem.from_simulation(simulate, [(-1, 2), (-1, 3)]), "another problem: its bounds"),
        (data, mo.Problem(lambda x: [1, 2, 3], SQUARE), "another problem: it has other numbers"),
        (data.replace(b"v1-", b"v2-"), mo.Problem.from_simulation(simulate, SQUARE), "newer mocourse"),
        (data.replace(b"\n5,0,", b"\n5,"), mo.Problem.from_simulation(simulate, SQUARE), "Row 6 of log"),
        (b"my precious notes", mo.Problem.from_simulation(simulate, SQUARE), "not the log of a search"),
    ]:
        log.write_bytes(content)
        with pytest.raises(ValueError, match=words):
            mo.surrogate_search(problem, budget=20, log=log)
        assert log.read_bytes() == content


@pytest.mark.parametrize(("error", "calls"), [(KeyboardInterrupt(), 9), (OSError("license lost"), 18)])
def test_an_interrupt_or_a_run_of_errors_keeps_what_was_found(error, calls):
    seen = []

    def fragile(x):
        seen.append(x)
        if len(seen) > 8:
            raise error
        return [x @ x, -x[0]], []

    result = search(fragile, budget=40)
    assert len(seen) == calls and not result.success and len(result.f) >= 2
    assert f"Stopped early by {type(error).__name__}" in result.message


def test_a_simulator_that_always_raises_shows_its_error_and_leaves_no_runs(tmp_path):
    seen = []
    with pytest.raises(ZeroDivisionError):
        search(lambda x: seen.append(x) or 1 / 0, budget=30, log=tmp_path / "runs.csv")
    assert len(seen) == len(np.unique(seen, axis=0)) == 10 and (tmp_path / "runs.csv").read_text() == ""


def test_threads_that_finish_out_of_order(unbroken, tmp_path):
    seen = []
    with ThreadPoolExecutor(4) as pool:
        result = search(
            lambda x: seen.append(x) or time.sleep(0.02 * (x[0] + 1)) or simulate(x),
            executor=pool,
            log=tmp_path / "a.csv",
        )
    assert same(result, unbroken[0]) and len(seen) == 16 and same(search(log=tmp_path / "a.csv"), result)


def dying_once(marker):
    """A simulator whose process dies the first time that it is given the design of run 12."""
    fatal = np.vstack([step.x for step in search().history])[11]

    def function(x):
        if np.array_equal(x, fatal) and not marker.exists():
            marker.touch()
            os._exit(9)
        if x[1] > 1.6:
            raise RuntimeError("no mesh")
        return [x @ x, (x - 1) @ (x - 1)], [x[0] - 2]

    return function


def test_loky_with_a_worker_that_dies(unbroken, tmp_path):
    function, log = dying_once(tmp_path / "died"), tmp_path / "runs.csv"
    for finished in (False, True):
        with loky.ProcessPoolExecutor(2) as pool:
            result = search(function, executor=pool, log=log)
        assert result.success == finished and finished != ("TerminatedWorkerError" in result.message)
    assert same(result, unbroken[0])


@pytest.mark.filterwarnings("ignore:Port 8787")
def test_a_dask_cluster_with_a_worker_that_dies(unbroken, tmp_path):
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        result = search(dying_once(tmp_path / "died"), executor=client.get_executor(pure=False))
    assert (tmp_path / "died").exists() and result.success and same(result, unbroken[0])


def test_a_pymoo_problem_converts():
    peer = get_problem("g5")  # has both kinds of constraint
    problem, x = mo.Problem.from_pymoo(peer), (peer.xl + peer.xu) / 2
    assert np.array_equal(problem.bounds.T, peer.bounds())
    for ours, theirs in zip(
        problem.evaluate(x), peer.evaluate(x, return_values_of=["F", "G", "H"]), strict=True
    ):
        assert len(ours) and np.array_equal(ours, theirs)


def test_a_search_whose_first_runs_all_raised_resumes_to_the_same_result(tmp_path):
    def mostly_broken(x):
        return simulate(x) if x[0] > 1 else 1 / 0

    options = {"initial": [[0, 0], [0.5, 1]], "batch": 2, "budget": 10, "log": tmp_path / "runs.csv"}
    whole, lines = search(mostly_broken, **options), options["log"].read_text().splitlines(keepends=True)
    assert whole.history[0].details["failed"].all() and len(whole.f)
    for missing in range(3, 6):  # as if that run alone had been under way
        options["log"].write_text("".join(lines[:missing] + lines[missing + 1 : 5]))
        assert same(search(mostly_broken, **options), whole)


@pytest.mark.parametrize("mistake", [{"reference": [1, 2, 3]}, {"weights": [[1, 2, 3]]}])
def test_a_mistake_costs_one_evaluation(mistake):
    calls = []
    with pytest.raises(ValueError, match=next(iter(mistake))):
        search(lambda x: calls.append(x) or ([x[0], x[1]], []), **mistake)
    assert len(calls) == 1
