"""Runs one submission, and marks its coded tasks."""

import json
import re
import time
from contextlib import closing
from dataclasses import dataclass, field

from ._assignment import Assignment, Task
from ._checks import NOT_ATTEMPTED
from ._kernel import Kernel, Limits, Outcome
from ._plan import Step, make_plan, refusal
from ._submissions import Submission

_REFEREE = "__import__('mocourse.classroom._referee').classroom._referee"
_CAUSES = {
    "StdinNotImplementedError": "calls input(), which nobody can answer during grading",
    "MemoryError": "ran out of memory",
    "SystemExit": "calls exit()",
    **dict.fromkeys(("SyntaxError", "IndentationError", "TabError"), "has a syntax error"),
}


@dataclass
class Mark:
    points: float | None  # None while it awaits the teacher
    comment: str
    answer: str = ""
    outputs: list[Outcome] = field(default_factory=list)  # of code that the teacher marks


@dataclass
class Report:
    marks: dict[Task, Mark]
    remarks: list[str]
    submission: Submission
    graded: bool = True

    @property
    def total(self) -> float:
        return sum(mark.points or 0 for mark in self.marks.values())


def ungraded(submission: Submission, assignment: Assignment, reason: str) -> Report:
    marks = {task: Mark(0, "Not graded.") for task in assignment.tasks}
    return Report(marks, [f"'{submission.path.name}' {reason}."], submission, graded=False)


def mark(submission: Submission, assignment: Assignment, limits: Limits) -> Report:
    if reason := refusal(submission, assignment):
        return ungraded(submission, assignment, reason)
    plan = make_plan(submission, assignment)
    marks = {
        task: Mark(None, "Awaiting the teacher.", answer) if answer else Mark(0, NOT_ATTEMPTED)
        for task in assignment.tasks
        for answer in [plan.answers[task]]
    }
    report = Report(marks, plan.remarks, submission)
    with closing(Kernel(limits)) as kernel:
        kernel.run(f"{_REFEREE}.install({submission.student_id!r})", trusted=True)
        spare_seconds = 2 * limits.seconds  # for all the cells that the student has added
        for step in plan.steps:
            started = time.monotonic()
            if step.role == "check":
                _check(kernel, step, report)
            elif step.role == "given":
                _give(kernel, step, report)
            elif spare_seconds > 0 or step.role == "answer" and not _has_stalled(step, report):
                _run(kernel, step, report)
                spare_seconds -= (time.monotonic() - started) * (step.role == "added")
            else:
                report.remarks.append(f"Time ran out, and {step.place} was skipped.")
    report.remarks = list(dict.fromkeys(report.remarks))
    return report


def _has_stalled(step: Step, report: Report) -> bool:
    return any(step.place in remark and "timed out" in remark for remark in report.remarks)


def _give(kernel: Kernel, step: Step, report: Report) -> None:
    outcome = kernel.run(f"{_REFEREE}.installed.give({step.source!r})", trusted=True)
    _remark(report, f"{step.place}, which is the teacher's,", outcome)
    _remark(report, step.place, kernel.run(step.source, trusted=True))


def _run(kernel: Kernel, step: Step, report: Report) -> None:
    outcome = kernel.run(step.source)
    _remark(report, step.place, outcome)
    if (task := step.part.task) and task.written and report.marks[task].answer:
        report.marks[task].outputs.append(outcome)


def _check(kernel: Kernel, step: Step, report: Report) -> None:
    task = step.part.task
    assert task
    mark = report.marks[task]
    mark.points, mark.comment = task.points, "Passed."
    for source, hidden in ((step.part.visible_check, False), (step.part.hidden_check, True)):
        if not source:
            continue
        outcome = kernel.run(f"{_REFEREE}.announce({source!r})", keep=False)
        try:
            complaint, error = json.loads(outcome.text.splitlines()[-1])
        except (ValueError, IndexError, TypeError):
            complaint, error = "The check could not be run.", None
        if cause := outcome.stopped or _CAUSES.get(error):
            report.remarks.append(f"The answer to '{task.name}' {cause}.")
            complaint = f"Your answer {cause}."
        elif complaint and hidden:
            complaint = (
                "Your answer passes the visible check, but not a further test. Is it right in every case?"
            )
        if complaint:
            mark.points, mark.comment = 0, str(complaint)
            return


def _remark(report: Report, place: str, outcome: Outcome) -> None:
    if outcome.stopped or outcome.error not in ("", "NotImplementedError"):
        detail = re.sub(r"\(\S+\.py, (line \d+)\)$", r"in \1", " ".join(outcome.detail.split()))
        cause = outcome.stopped or _CAUSES.get(outcome.error) or f"raised {outcome.error}: {detail}"
        if cause.endswith("syntax error"):
            cause += f" ({outcome.error}: {detail})"
        report.remarks.append(f"{place[0].upper()}{place[1:]} {cause}.")
