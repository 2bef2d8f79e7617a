"""Pin-jointed trusses in two or three dimensions, by the direct stiffness method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_numbers, as_point, check_positive


class Truss:
    """Straight elastic bars between pinned joints. Use any consistent units.

    Parameters
    ----------
    joints
        Coordinates, a row per joint, with two or three columns. The last axis points up.
    bars
        Pairs of joint indices, counted from 0.
    supports
        Indices of the joints that cannot move.
    loads
        The force vector on each loaded joint, by index.
    modulus
        Young's modulus.

    Examples
    --------
    >>> joints = [(-3, 4), (3, 4), (0, 0)]
    >>> v = Truss(joints, [(0, 2), (1, 2)], supports=[0, 1], loads={2: (0, -16)}, modulus=90)
    >>> v.solve(areas=2.0).stresses
    array([5., 5.])
    """

    def __init__(
        self,
        joints: ArrayLike,
        bars: ArrayLike,
        *,
        supports: Sequence[int],
        loads: Mapping[int, ArrayLike],
        modulus: float,
    ) -> None:
        check_positive(modulus, "modulus")
        self.modulus = modulus
        self.joints = as_numbers(joints, "joints")
        if self.joints.ndim != 2 or self.joints.shape[1] not in (2, 3) or not np.isfinite(self.joints).all():
            raise ValueError("joints must have a row per joint, of two or three finite coordinates.")
        self.bars = self._indices(bars, "bars")
        if self.bars.ndim != 2 or self.bars.shape[1] != 2:
            raise ValueError("bars must be pairs of joint indices, as in [(0, 2), (1, 2)].")
        self.supports = self._indices(list(supports), "supports")
        if not isinstance(loads, Mapping):
            raise TypeError("loads must map a joint's index to its force, as in {2: (0, -10)}.")
        self.loads = np.zeros_like(self.joints)
        for joint, force in zip(self._indices(list(loads), "loads"), loads.values()):
            self.loads[joint] = as_point(force, f"loads[{joint}]", self.joints.shape[1])

        start, end = self.bars.T
        along = self.joints[end] - self.joints[start]
        self.lengths = np.linalg.norm(along, axis=1)
        if self.lengths.min() == 0:
            raise ValueError(f"bars[{self.lengths.argmin()}] has no length. Join two different places.")
        self._free = np.ones(self.joints.shape, dtype=bool)
        self._free[self.supports] = False
        # stretch = B u: each bar lengthens by its ends' relative movement along it
        each, B = np.arange(len(self.bars)), np.zeros((len(self.bars), *self.joints.shape))
        B[each, end] = along / self.lengths[:, None]
        B[each, start] = -B[each, end]
        self._B = B[:, self._free]
        if not self._free.any():
            raise ValueError("supports holds every joint. Leave at least one free to move.")
        if np.linalg.matrix_rank(self._B) < self._B.shape[1]:
            raise ValueError("This truss can move without stretching a bar. Add bars or supports.")

    def _indices(self, values: ArrayLike, name: str) -> np.ndarray:
        indices = as_numbers(values, name)
        if not ((indices >= 0) & (indices < len(self.joints)) & (indices == np.floor(indices))).all():
            raise ValueError(f"{name} must name joints by their index, from 0 to {len(self.joints) - 1}.")
        return indices.astype(int)

    def solve(self, areas: ArrayLike) -> "TrussState":
        """Load the truss with these cross-sections: one for all bars, or one each."""
        A = as_numbers(areas, "areas")
        if A.shape not in ((), self.lengths.shape) or not 0 < A.min() <= A.max() < np.inf:
            raise ValueError(f"areas must be one positive number, or {len(self.bars)} of them, got {A}.")
        # K u = loads, with K = Bᵀ diag(E A / L) B
        K = self._B.T @ ((self.modulus * A / self.lengths)[:, None] * self._B)
        displacements = np.zeros(self.joints.shape)
        displacements[self._free] = u = np.linalg.solve(K, self.loads[self._free])
        stresses = self.modulus * (self._B @ u) / self.lengths
        A = A * np.ones(len(self.bars))
        return TrussState(self, A, float(A @ self.lengths), displacements, stresses)


@dataclass(frozen=True, eq=False)
class TrussState:
    """A loaded truss. `displacements` has a row per joint, and `stresses` are positive in tension."""

    truss: Truss
    areas: Array
    volume: float
    displacements: Array
    stresses: Array
