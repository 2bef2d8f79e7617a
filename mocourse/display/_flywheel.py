"""A drawing of a flywheel's cross-section and stresses."""

import numpy as np
from matplotlib.axes import Axes

from ..problems import SpinningWheel
from ._figure import COLORS, mark


def draw_flywheel(section: Axes, stresses: Axes, wheel: SpinningWheel) -> None:
    """Draw half the cross-section on one panel, and both stresses along the radius on another."""
    r, half = wheel.radius.ravel(), wheel.thickness.ravel() / 2
    section.fill(
        np.append(r, r[::-1]),
        np.append(half, -half[::-1]),
        facecolor=COLORS["attainable"],
        edgecolor=COLORS["front"],
    )
    mark(section, [(0, -70), (0, 70)], "front", "axis", linestyle="-.")
    for values, label, dashes in ((wheel.radial, "radial stress", "-"), (wheel.hoop, "hoop stress", "--")):
        mark(stresses, np.column_stack([r, values.ravel()]), "found", label, linestyle=dashes, marker="")
