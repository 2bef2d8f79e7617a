"""What the assignments import. It needs no extra; `mocourse assign` and `mocourse grade` need nbgrader."""

from ._checks import check, expect
from ._personal import personal_rng
from ._seal import sealed

__all__ = ["check", "expect", "personal_rng", "sealed"]
