"""The course's case studies and test problems, with their known fronts and published figures."""

from ._benchmarks import distant_bowls, dtlz, three_pieces, zdt
from ._case_study import CaseStudy
from ._drainage import storm_drainage
from ._flywheel import SpinningWheel, flywheel, spin_flywheel
from ._head import DropTest, drop_test, head_drop
from ._mathematical import convex_pair, das_dennis, fonseca_fleming, peaks, quartic_pair, two_bowls
from ._tower import tower_truss
from ._truss import Truss, TrussState
from ._trusses import four_bar_truss, koski_truss, two_bar_truss

__all__ = [
    "CaseStudy",
    "DropTest",
    "SpinningWheel",
    "Truss",
    "TrussState",
    "convex_pair",
    "das_dennis",
    "distant_bowls",
    "drop_test",
    "dtlz",
    "flywheel",
    "fonseca_fleming",
    "four_bar_truss",
    "head_drop",
    "koski_truss",
    "peaks",
    "quartic_pair",
    "spin_flywheel",
    "storm_drainage",
    "three_pieces",
    "tower_truss",
    "two_bar_truss",
    "two_bowls",
    "zdt",
]
