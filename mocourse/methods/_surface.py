"""The front of three or more objectives: a cloud of designs, with patches between neighbors."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .._checks import Array
from .._lattice import even_weights
from .._spread import farthest_first
from ._evaluator import Design
from ._search import SAME, Search
from ._subproblem import Ray


class Surface:
    def __init__(self, search: Search, anchors: list[Design], n_points: int) -> None:
        self.search, self.n_points = search, n_points
        self.designs = search.front(anchors)
        self._size = max(2 * n_points, 20 * search.n_objectives)
        self._empty: list[Array] = []  # targets that lie in a gap, in minimized objectives
        # Rays from the utopia point reach the whole front, also where it bulges past the anchors.
        rays = [Ray(0 * w, np.maximum(w / w.max(), 1e-3)) for w in even_weights(search.n_objectives, 30)]
        self.add([search.solve(ray, [self._closest(ray)], extra=0) for ray in rays])

    def add(self, designs: Iterable[Design | None]) -> None:
        self.designs = self.search.front([*self.designs, *designs], apart=10 * SAME)
        if len(self.designs) > 1:
            self.search.rescale(self.designs)

    def holes(self) -> list[Ray]:
        search = self.search
        return [Ray((f - search.utopia) / search.span, np.ones(len(f))) for f in self._empty[-8:]]

    def is_news(self, J: Array) -> Array:
        """Tell for each row whether it is clearly better than the cloud, or far from all of it."""
        known = self.search.J(self.designs)
        lead = known[None] - J[:, None]
        ahead = lead.min(axis=2).max(axis=1) > 10 * SAME
        unmatched = lead.max(axis=2).min(axis=1) > self._spacing()
        return ahead | unmatched

    def _closest(self, ray: Ray) -> Design:
        return self.designs[int(ray.cost(self.search.J(self.designs)).argmin())]

    def _distances(self) -> Array:
        J = self.search.J(self.designs)
        return cdist(J, J) + np.diag(np.full(len(J), np.inf))

    def _spacing(self) -> float:
        return float(np.median(self._distances().min(axis=1)))

    def _shoot(self, target: Array, u: Array) -> Design | None:
        return self.search.solve(Ray(target, np.ones(len(target))), [self.search.at(u)], extra=0)

    def trace(self) -> None:
        """Shoot at the middle of the widest holes, until the cloud is dense and has no wide hole left."""
        search = self.search
        for _ in range(40):
            if not 1 < len(self.designs) < 2 * self._size:
                return
            designs, J = self.designs, search.J(self.designs)
            pairs = self._neighbors(self._distances())
            middles = J[pairs].mean(axis=1)
            empty = (np.reshape(self._empty, (-1, J.shape[1])) - search.utopia) / search.span
            room = KDTree(np.vstack([J, empty])).query(middles)[0]
            least = max(0.6 * room.max(), 1.3 * self._spacing() if len(J) >= self._size else 10 * SAME)
            found: list[Design | None] = []
            for k, width in islice(farthest_first(middles, room, least), (len(J) + 1) // 2):
                found.append(self._shoot(middles[k], sum(designs[i].u for i in pairs[k]) / np.array(2)))
                if found[-1] is None or cdist(search.J([found[-1]]), J).min() < 0.5 * width:
                    self._empty.append(search.utopia + middles[k] * search.span)
            if not found or len(self._empty) > 2 * self._size:
                return self.add(found)
            self.add(found)

    def _neighbors(self, distances: Array) -> Any:
        """Return index pairs: each design with its nearest few, and with a farther one to bridge clusters."""
        order = np.argsort(distances, axis=1)[:, :-1]
        ranks = [r for r in (0, 1, 2, 3, 4, 5, 7, 10, 15, 25) if r < order.shape[1]]
        return np.column_stack([np.repeat(np.arange(len(order)), len(ranks)), order[:, ranks].ravel()])

    def spread(self) -> tuple[list[Design], dict[str, Any]]:
        """Choose even targets on the patches between neighbors, and move each onto the front."""
        search = self.search
        J, u = search.J(self.designs), np.array([design.u for design in self.designs])
        blends = self._blends()
        places = _repel(blends @ J, self.n_points, np.unique(J.argmin(axis=0)))
        found = [self.designs[k] if k < len(J) else self._shoot(blends[k] @ J, blends[k] @ u) for k in places]
        # Targets in a gap slide aside, so choose once more among all designs that are now known.
        pool = search.front([*found, *self.designs], apart=10 * SAME)
        J = search.J(pool)
        first = [k for k, design in enumerate(pool) if design in found]
        return [pool[k] for k in sorted(_repel(J, self.n_points, np.unique(J.argmin(axis=0)), first))], {}

    def _blends(self) -> Array:
        """Return rows of weights on the designs: each design itself, then mixes of close neighbors."""
        distances, count = self._distances(), len(self.designs)
        rows = [np.eye(count)]
        order = np.argsort(distances, axis=1)[:, : min(6, count - 1)]
        reach, each = 2.5 * self._spacing(), np.arange(count)
        for _ in range(min(12, 4000 // count) if count > 2 else 0):
            partners = self.search.rng.permuted(order, axis=1)[:, :2]
            shares = self.search.rng.dirichlet([0.7] * 3, count)
            mix = np.zeros((count, count))
            mix[each[:, None], np.column_stack([each, partners])] = shares
            rows.append(mix[(distances[each[:, None], partners] < reach).all(axis=1)])
        return np.vstack(rows)


def _repel(points: Array, count: int, fixed: Any, first: list[int] | None = None) -> list[int]:
    """Return the indices of `count` points that keep as far from each other as they can."""
    count = min(count, len(points))
    chosen = list(dict.fromkeys([*fixed.tolist(), *(first or [])]))[:count]
    picks = farthest_first(points, cdist(points, points[chosen]).min(axis=1), -1.0)
    chosen += [i for i, _ in islice(picks, count - len(chosen))]
    energy = (cdist(points, points[chosen]) + 1e-6) ** -6.0
    for _ in range(30):
        before = list(chosen)
        for slot in range(min(len(fixed), count), count):
            energy[:, slot] = 0
            chosen[slot] = int(energy.sum(axis=1).argmin())
            energy[:, slot] = (np.linalg.norm(points - points[chosen[slot]], axis=1) + 1e-6) ** -6.0
        if chosen == before:
            break
    return chosen
