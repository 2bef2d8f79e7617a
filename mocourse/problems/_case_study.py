"""A problem, together with what is known about it."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from .._checks import Array, check_count
from .._spread import farthest_first
from ..dominance import nondominated
from ..indicators import normalize
from ..problem import Problem
from ._truss import TrussState


class CaseStudy(Problem):
    """A `Problem` with its paper's tables in `published`, and its exact front where one is known.

    Each table is a dict of columns, ready for `pandas.DataFrame`. For a structure, `truss(x)` gives
    the `TrussState` of a design.
    """

    def __init__(
        self,
        *arguments: Any,
        published: dict[str, dict] | None = None,
        pareto_path: Callable[[Array], Array] | None = None,
        pareto_cloud: Callable[[], Array] | None = None,
        truss: Callable[[Array], TrussState] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(*arguments, **options)
        self.published = published or {}
        self.truss = truss
        self._pareto_path = pareto_path  # from numbers in [0, 1] to the Pareto set, in order
        self._pareto_cloud = pareto_cloud  # for fronts that are no single curve: designs that include it

    def true_set(self, n_points: int = 200) -> Array:
        """Return exactly Pareto-optimal designs, spread evenly over the normalized front."""
        check_count(n_points, "n_points", 2)
        if self._pareto_cloud is not None:
            return self._thinned(self._pareto_cloud(), n_points)
        if self._pareto_path is None:
            raise ValueError("No formula gives this problem's front. Compute it with pareto_front.")
        s = np.linspace(0, 1, 1201)
        f = self._objectives_of(self._pareto_path(s))
        steps = np.linalg.norm(np.diff(normalize(f, f.min(axis=0), f.max(axis=0)), axis=0), axis=1)
        arc = np.concatenate([[0], np.cumsum(steps)])
        return self._pareto_path(np.interp(np.linspace(0, arc[-1], n_points), arc, s))

    def true_front(self, n_points: int = 200) -> Array:
        """Return the objectives of `true_set(n_points)`."""
        return self._objectives_of(self.true_set(n_points))

    def _thinned(self, designs: Array, n_points: int) -> Array:
        """Return non-dominated designs, each the farthest from those taken before."""
        f = np.transpose(self.objectives(designs.T))
        designs, f = designs[kept := nondominated(f)], f[kept]
        J = normalize(f, f.min(axis=0), f.max(axis=0))
        picks = farthest_first(J, 10 - J[:, 0], 1e-12)  # an anchor comes first
        return designs[sorted(i for i, _ in islice(picks, n_points))]

    def _objectives_of(self, designs: Array) -> Array:
        return np.array([self.objectives(x) for x in designs])
