"""The log of a long search: a CSV file that gains a row, durably, as each evaluation finishes."""

import csv
import hashlib
import io
import json
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from .._checks import Array
from .._text import without_formula
from ..problem import Problem

_VERSION = 1
_TAG = re.compile(r"v(\d+)-(\d+)f-([0-9a-f]{8})")
_OPEN: set[int] = set()


@dataclass(frozen=True)
class Run:
    """One evaluation. `number` counts from 0, and `after` runs were known when its design was chosen."""

    number: int
    after: int
    x: Array
    values: tuple[Array, Array] | None  # objectives and inequalities, or None if the simulator raised
    error: str = ""


class Log:
    """Holds the file's lock from `__enter__` on. The system frees it if the process dies."""

    def __init__(self, path: str | os.PathLike, problem: Problem) -> None:
        self.path, self.problem = Path(path), problem
        self.runs: list[Run] = []
        self._tag = ""
        self._unwritten: list[Run] = []

    def __enter__(self) -> Self:
        self._file = os.open(self.path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o666)
        _OPEN.add(self._file)
        try:
            self._lock()
            self._read()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        _OPEN.discard(self._file)
        os.close(self._file)

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                os.lseek(self._file, 2**30, os.SEEK_SET)  # far past the end, so that others can still read
                msvcrt.locking(self._file, msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise ValueError(
                f"log {self.path.name} is in use by another run. Stop that, or name another log."
            ) from None

    def _fingerprint(self) -> str:
        problem = self.problem
        names = [] if problem.objective_names is None else list(problem.objective_names)
        facts = [(problem.bounds + 0.0).tolist(), problem._variable_labels(), names]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:8]

    def _header(self, m: int, p: int) -> list[str]:
        labels = [*self.problem._variable_labels(), *self.problem._objective_labels(m)]
        labels = [without_formula(" ".join(label.split())) for label in labels]
        return ["run", "after", *labels, *(f"g{j + 1}" for j in range(p)), "status", "study"]

    def _read(self) -> None:
        os.lseek(self._file, 0, os.SEEK_SET)
        with open(self._file, "rb", closefd=False) as file:
            data = file.read()
        start = data.removeprefix(b"\xef\xbb\xbf")[:10]
        if not b"run,after,".startswith(start):
            raise ValueError(
                f"log {self.path.name} exists, and is not the log of a search. Name another file."
            )
        whole, _, torn = data.rpartition(b"\n")
        if _TAG.fullmatch(torn.decode(errors="replace").rpartition(",")[2].strip()):
            whole, torn = data, b""  # only the line's end is missing
        header, *rows = [
            row for row in csv.reader(whole.decode("utf-8-sig", "replace").splitlines()) if row
        ] or [[]]
        self.runs = [self._parse(header, row, line) for line, row in enumerate(rows, 2)]
        if len({run.number for run in self.runs}) < len(self.runs):
            raise ValueError(f"log {self.path.name} holds a run twice. Delete one of the two rows.")
        if not any(run.values for run in self.runs):  # killed during its very first write
            self.runs, self._tag, whole = [], "", b""
        end = len(whole) + bool(whole)
        if end != len(data):
            os.ftruncate(self._file, len(whole))
            self._write("\n" * bool(whole))

    def _parse(self, header: list[str], row: list[str], line: int) -> Run:
        name, n = self.path.name, len(self.problem.bounds)
        damaged = ValueError(f"Row {line} of log {name} is damaged. Repair or delete that row.")
        if len(row) != len(header) or not (tag := _TAG.fullmatch(row[-1])):
            raise damaged
        if int(tag[1]) > _VERSION:
            raise ValueError(f"log {name} was written by a newer mocourse. Update to resume it.")
        if tag[3] != self._fingerprint():
            raise ValueError(
                f"log {name} is from another problem: its bounds or names differ. Name another log."
            )
        self._tag, m = row[-1], int(tag[2])
        try:
            numbers = np.array([float(cell or "nan") for cell in row[2:-2]])
            values = None if row[-2].startswith("raised") else (numbers[n : n + m], numbers[n + m :])
            return Run(
                int(row[0]) - 1,
                int(row[1]),
                numbers[:n],
                values,
                "" if values else row[-2].removeprefix("raised "),
            )
        except ValueError:
            raise damaged from None

    def append(self, run: Run, sizes: tuple[int, ...] | None) -> None:
        """Until one run has returned values the columns are unknown, and rows wait."""
        self._unwritten.append(run)
        if sizes is None:
            return
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        if not self._tag:
            self._tag = f"v{_VERSION}-{sizes[0]}f-{self._fingerprint()}"
            writer.writerow(self._header(*sizes[:2]))
        for run in self._unwritten:
            values = np.concatenate(run.values or [np.full(sum(sizes), np.nan)])
            status = (
                "ok" if np.isfinite(values).all() else "not finite" if run.values else f"raised {run.error}"
            )
            # A failed run has no results at all, so that no reader takes half of it for a design.
            cells = [
                *map(repr, run.x.tolist()),
                *(repr(value) if status == "ok" else "" for value in values.tolist()),
            ]
            writer.writerow([run.number + 1, run.after, *cells, status, self._tag])
        self._unwritten = []
        self._write(text.getvalue())

    def _write(self, text: str) -> None:
        os.lseek(self._file, 0, os.SEEK_END)
        with open(self._file, "wb", closefd=False) as file:
            file.write(text.encode(errors="replace"))
        os.fsync(self._file)


def _close_in_child() -> None:
    while _OPEN:
        os.close(_OPEN.pop())


if hasattr(os, "register_at_fork"):  # or a worker that outlives a killed search would keep its lock
    os.register_at_fork(after_in_child=_close_in_child)
