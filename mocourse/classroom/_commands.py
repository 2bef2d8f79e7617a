"""`mocourse assign` and `mocourse grade`."""

import argparse
import sys

from ._assignment import find, load, write_handout


def assign(options: argparse.Namespace) -> None:
    print(write_handout(load(find(options.lesson, options.source)), options.folder))


def grade(options: argparse.Namespace) -> None:
    assignment = load(find(options.lesson, options.source))  # first: it says if the extra is missing

    from . import _grading, _kernel

    limits = _kernel.Limits(options.timeout, options.memory)
    news = _grading.grade(
        assignment, options.submissions, options.out, by=options.student, limits=limits, jobs=options.jobs
    )
    print(*news, sep="\n", file=sys.stderr)
