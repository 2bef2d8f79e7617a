"""The course's case studies and test problems, with their known fronts and published figures."""

from ._case_study import CaseStudy
from ._drainage import storm_drainage
from ._mathematical import das_dennis, fonseca_fleming, peaks, two_bowls
from ._tower import tower_truss
from ._truss import Truss, TrussState
from ._trusses import four_bar_truss, koski_truss, two_bar_truss

__all__ = [
    "CaseStudy",
    "Truss",
    "TrussState",
    "das_dennis",
    "fonseca_fleming",
    "four_bar_truss",
    "koski_truss",
    "peaks",
    "storm_drainage",
    "tower_truss",
    "two_bar_truss",
    "two_bowls",
]
