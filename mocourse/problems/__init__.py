"""The course's case studies and test problems, with their known fronts and published figures."""

from ._case_study import CaseStudy
from ._drainage import storm_drainage
from ._head import DropTest, drop_test, head_drop
from ._mathematical import convex_pair, das_dennis, fonseca_fleming, peaks, quartic_pair, two_bowls
from ._tower import tower_truss
from ._truss import Truss, TrussState
from ._trusses import four_bar_truss, koski_truss, two_bar_truss

__all__ = [
    "CaseStudy",
    "DropTest",
    "Truss",
    "TrussState",
    "convex_pair",
    "das_dennis",
    "drop_test",
    "fonseca_fleming",
    "four_bar_truss",
    "head_drop",
    "koski_truss",
    "peaks",
    "quartic_pair",
    "storm_drainage",
    "tower_truss",
    "two_bar_truss",
    "two_bowls",
]
