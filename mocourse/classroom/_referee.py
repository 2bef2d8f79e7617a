"""Runs the checks inside a student's kernel, in a namespace that the student's cells do not write to.

So a student who redefines `expect`, a built-in or the task's data gains nothing. It is no sandbox.
"""

import builtins
import copy
import json
import math
import sys
from typing import Any

import numpy as np
from IPython import get_ipython
from IPython.core.inputtransformer2 import TransformerManager
from IPython.utils.capture import capture_output

from .. import classroom
from . import _checks, _seal


class _Complaint(BaseException):
    """Ends a check at its first failing block."""


class _strict_check(_checks.check):
    def _report(self, complaint: str | None) -> None:
        if complaint:
            raise _Complaint(complaint)


class Referee:
    def __init__(self, students_names: dict[str, Any], student_id: str) -> None:
        self._students = students_names
        self._given: dict[str, Any] = {"__name__": "__main__", "STUDENT_ID": student_id}
        self._tools = [(tool, dict(vars(tool))) for tool in (classroom, _checks, _seal, np, np.testing, math)]

    def give(self, source: str) -> None:
        """Run one of the assignment's own cells, for the checks to use."""
        self._run(source, self._given)

    def judge(self, source: str) -> str:
        """Run a check. Return, as JSON, its complaint or null, and the kind of error behind that."""
        names = {name: value for name, value in self._students.items() if not hasattr(builtins, name)}
        for name, value in self._given.items():  # an answer may change its arguments
            names[name] = copy.copy(value) if isinstance(value, np.ndarray | list | dict) else value
        names |= {"__builtins__": builtins, "check": _strict_check}
        try:
            self._run(source, names)
        except _Complaint as complaint:
            return json.dumps([str(complaint), type(complaint.__context__).__name__])
        except (Exception, SystemExit) as error:
            return json.dumps([_checks.explain(error), type(error).__name__])
        return json.dumps([None, None])

    def _run(self, source: str, names: dict[str, Any]) -> None:
        for tool, pristine in self._tools:
            vars(tool).update(pristine)
        with capture_output():
            exec(compile(TransformerManager().transform_cell(source), "<check>", "exec"), names)


installed: Referee


def install(student_id: str) -> None:
    global installed
    shell: Any = get_ipython()
    shell.ask_exit = sys.exit  # or `exit()` would end the kernel a moment later, during another cell
    streams = {"stdout": sys.stdout, "stderr": sys.stderr}  # verdicts are printed, so keep the way open
    shell.events.register("post_execute", lambda: vars(sys).update(streams))
    installed = Referee(shell.user_ns, student_id)


def announce(source: str) -> None:
    print("\n" + installed.judge(source))
