"""From the runs so far to the next ones. What it proposes depends only on those runs and the seed."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from .._checks import Array, Mask, as_table
from .._lattice import even_weights
from ..dominance import nondominated
from . import criteria
from ._candidates import best_candidate
from .kriging import Kriging, on_one_thread
from .swarm import particle_swarm

CHOICES = {
    "criterion": ("auto", "ehvi", "eir2", "maximin", "parego"),
    "feasibility": ("product", "mean"),
    "search": ("fast", "swarm"),
}
APART = 1e-4  # designs closer than this, in the unit box, are the same
# θ is tuned again when the runs have grown by this factor. ParEGO has a model per weight, so it waits longer.
_RETUNE, _RETUNE_PAREGO = 1.1, 1.3

Score = Callable[[Array], Array]


@dataclass
class Planner:
    """Works in the unit box, on minimized objectives f and constraints g. A row with NaN has failed."""

    seed: int
    criterion: str = "auto"
    feasibility: str = "product"
    search: str = "fast"
    weights: str | ArrayLike = "even"
    noisy: bool = False
    reference: Array | None = None
    frozen: Mask | None = None  # variables that the runs vary, but that proposals must keep at 0
    _tuned: dict[tuple, Kriging] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, got {getattr(self, name)!r}.")
        if isinstance(self.weights, str) and self.weights not in ("even", "adaptive"):
            raise ValueError(f"weights must be 'even', 'adaptive' or a table, got {self.weights!r}.")

    def settle_criterion(self, m: int) -> None:
        if self.criterion == "ehvi" and m > 3:
            raise ValueError(f"criterion='ehvi' takes up to three objectives, got {m}. Use 'auto'.")
        if not isinstance(self.weights, str):
            self.weights = as_table(self.weights, "weights", m)
        if self.criterion == "auto":
            self.criterion = "ehvi" if m <= 3 else "maximin"

    def propose(self, u: Array, f: Array, g: Array, pending: Array, count: int) -> Array:
        """Return `count` new designs. Each is chosen as if those before it had come out as predicted."""
        with on_one_thread():
            return self._propose(u, f, g, pending, count)

    def _propose(self, u: Array, f: Array, g: Array, pending: Array, count: int) -> Array:
        worked = np.isfinite(np.hstack([f, g])).all(axis=1)
        runs, failed, n = (u[worked], f[worked], g[worked]), u[~worked], u.shape[1]
        movable = np.ones(n) if self.frozen is None else 1.0 * ~self.frozen
        for _ in range(count):
            rng = np.random.default_rng([self.seed, len(u), len(pending)])
            known = np.vstack([u, pending])
            promise, elite = (None, u) if worked.sum() < n + 2 else self._promise(*runs, failed, pending, rng)

            def score(candidates: Array, known: Array = known, promise: Score | None = promise) -> Array:
                candidates = candidates * movable
                room = cdist(candidates, known).min(axis=1, initial=np.inf)
                value = np.log(room.clip(1e-300, 1e3)) if promise is None else promise(candidates)
                if len(failed) and worked.any():
                    # The chance of success: it falls off a third of the way from a success to a failure.
                    ratio = cdist(candidates, runs[0]).min(axis=1) / (
                        cdist(candidates, failed).min(axis=1) + 1e-12
                    )
                    value = value - np.log1p((2 * ratio) ** 12)
                return np.where(room > APART, value, -np.inf)

            if promise is None:  # too little is known for a model, so fill the widest hole
                candidates = rng.random((200 * n, n))
                best = candidates[score(candidates).argmax()]
            elif self.search == "swarm":
                best = particle_swarm(lambda rows: -score(rows), [(0, 1)] * n, rng=rng)
            else:
                best = best_candidate(score, elite, rng)
            pending = np.vstack([pending, best * movable])
        return pending[len(pending) - count :]

    def _model(
        self,
        key: tuple,
        u: Array,
        y: Array,
        unseen: Array,
        early: Callable[[int], Array] | None = None,
        growth: float = _RETUNE,
    ) -> Kriging:
        """Fit all runs, and count the `unseen` designs as explored. `early` gives y as it was at first."""
        count = u.shape[1] + 2
        while (larger := int(count * growth) + 1) <= len(u):
            count = larger
        # Tuning on a fixed number of first runs saves time, and keeps the model a function of the runs.
        if (*key, count) not in self._tuned:
            search = "swarm" if self.search == "swarm" else "gradient"
            fresh = Kriging(nugget=None if self.noisy else 0.0, search=search)
            self._tuned[*key, count] = fresh.fit(u[:count], early(count) if early else y[:count])
        tuned = self._tuned[*key, count]
        model = Kriging(theta=tuned.theta, nugget=tuned.nugget).fit(u, y)
        if len(unseen):
            model.fit(np.vstack([u, unseen]), np.concatenate([y, model.predict(unseen)[0]]))
        return model

    def _promise(
        self, u: Array, f: Array, g: Array, failed: Array, pending: Array, rng: np.random.Generator
    ) -> tuple[Score | None, Array]:
        """Return the logarithm of the criterion times the chance of feasibility, and the best designs."""
        unseen = np.vstack([failed, pending])
        limits = [self._model(("g", j), u, column, unseen) for j, column in enumerate(g.T)]

        def log_chance(candidates: Array, mean_rule: bool) -> Array:
            logs = criteria.probability_of_feasibility(*_predict(limits, candidates), log=True)
            return logsumexp(logs, axis=1) - np.log(len(limits)) if mean_rule else logs.sum(axis=1)

        feasible = np.asarray((g <= 0).all(axis=1))
        if not feasible.any():
            return lambda candidates: log_chance(candidates, False), u[np.argsort(g.max(axis=1))[:5]]
        if not np.ptp(f, axis=0).any():
            return None, u
        believed = pending[(_predict(limits, pending)[0] <= 0).all(axis=1)]
        gain = self._gain(u, f, feasible, unseen, believed, rng)
        elite = u[feasible][nondominated(f[feasible])]
        if not limits:
            return gain, elite
        return lambda candidates: gain(candidates) + log_chance(candidates, self.feasibility == "mean"), elite

    def _gain(
        self,
        u: Array,
        f: Array,
        feasible: np.ndarray,
        unseen: Array,
        believed: Array,
        rng: np.random.Generator,
    ) -> Score:
        varies = np.ptp(f, axis=0) > 0
        f, m = f[:, varies], int(varies.sum())
        if self.criterion == "parego" or m == 1:
            vectors = even_weights(m, 15 if m > 2 else 11)
            pick = int(rng.integers(len(vectors)))
            cost = criteria.parego(f, vectors[pick])
            model = self._model(
                ("parego", pick, m),
                u,
                cost,
                unseen,
                lambda count: criteria.parego(f[:count], vectors[pick]),
                _RETUNE_PAREGO if m > 1 else _RETUNE,
            )
            best = min(cost[feasible].min(), model.predict(believed)[0].min(initial=np.inf))
            return lambda candidates: criteria.expected_improvement(
                *model.predict(candidates), best, log=True
            )

        models = [self._model(("f", i), u, column, unseen) for i, column in zip(np.flatnonzero(varies), f.T)]
        front = np.vstack([f[feasible], _predict(models, believed)[0]])
        front = front[nondominated(front)]
        low, span = front.min(axis=0), np.ptp(f, axis=0)
        if self.reference is not None:
            corner = self.reference[varies]
        else:
            corner = _inferred_reference(f, front, wide=(len(u) + len(unseen)) % 4 == 0)
        front = (front - low) / span
        if isinstance(self.weights, str):
            weights = (
                criteria.adaptive_weights(front, 21)
                if self.weights == "adaptive" and len(front) > m
                else None
            )
        else:
            weights = np.asarray(self.weights)[:, varies]
        seed = int(rng.integers(2**32))

        def gain(candidates: Array) -> Array:
            mean, deviation = _predict(models, candidates)
            mean, deviation = (mean - low) / span, deviation / span
            if self.criterion == "ehvi":
                return criteria.ehvi(mean, deviation, front, (corner - low) / span, log=True)
            if self.criterion == "eir2":
                return criteria.eir2(mean, deviation, front, weights=weights, log=True)
            return criteria.screened_log_maximin(mean, deviation, front, seed)

        return gain


def _inferred_reference(f: Array, front: Array, wide: bool) -> Array:
    """A reference near the front refines it, but hides any piece not yet found. So some steps look wider."""
    span = np.ptp(f, axis=0)
    J = front / span
    core = front[nondominated(J + 0.01 * J.sum(axis=1, keepdims=True))]  # without absurd trade-offs
    near = core.max(axis=0) + 0.05 * np.maximum(np.ptp(core, axis=0), 0.1 * span)
    return np.maximum(near, f.max(axis=0)) if wide else near


def _predict(models: list[Kriging], u: Array) -> tuple[Array, Array]:
    """Return means and standard deviations, with a column per model."""
    both = np.empty((2, len(models), len(u)))
    for i, model in enumerate(models if len(u) else ()):
        both[:, i] = model.predict(u)
    return both[0].T, both[1].T
