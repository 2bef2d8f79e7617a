"""Makes nbval stricter with the lessons: a warning fails, and so does any explorer at any extreme."""

import os
import sys
from pathlib import Path

# Kernels and subprocesses are this environment's, on one thread each, since tests run side by side.
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
os.environ.setdefault("OMP_NUM_THREADS", "1")

FAIL_ON_WARNINGS = """
__import__("warnings").simplefilter("error")
__import__("warnings").filterwarnings("ignore", module="ipykernel|IPython|jupyter_client|zmq")
"""

MOVE_EVERY_CONTROL = """
def _tour(explorer):
    import itertools

    def extremes(control):
        if hasattr(control, "options"):
            return control.options[0][1], control.options[-1][1]
        return (control.min, control.min), (control.min, control.max)

    controls = list(explorer.controls.values())
    start, first = [control.value for control in controls], bytes(explorer.picture.value)
    for control, value in zip(controls, start):
        pictures = {first}
        for control.value in (*extremes(control), value):
            pictures.add(bytes(explorer.picture.value))
        assert len(pictures) > 1, f"{control.description} does not change the picture"
    for setting in [*itertools.product(*map(extremes, controls)), start]:
        for control, value in zip(controls, setting):
            control.value = value
        yield hash(bytes(explorer.picture.value))


def _move_every_control(toured=globals().setdefault("_toured", {})):
    import gc
    from mocourse.display import Explorer

    new = [e for e in gc.get_objects() if type(e) is Explorer and e not in toured]
    assert new, "this cell made no explorer"
    toured.update({explorer: list(_tour(explorer)) for explorer in new})

_move_every_control()
"""

# A reader runs all cells first, and moves the sliders afterwards.
MOVE_THEM_AGAIN = """
[_value.cache_clear() for _value in list(globals().values()) if hasattr(_value, "cache_info")]
for _explorer, _pictures in globals().get("_toured", {}).items():
    assert list(_tour(_explorer)) == _pictures, f"a later cell has changed: {_explorer._alt}"
"""


def pytest_collection_modifyitems(items):
    last_cells = {}
    for item in items:
        if cell := getattr(item, "cell", None):
            if "Explorer(" in cell.source:
                cell.source += "\n" + MOVE_EVERY_CONTROL
            if item.cell_num == 0:
                cell.source += "\n" + FAIL_ON_WARNINGS
            last_cells[item.parent] = cell
    for cell in last_cells.values():
        cell.source += "\n" + MOVE_THEM_AGAIN
