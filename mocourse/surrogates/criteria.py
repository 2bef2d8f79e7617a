"""How much a candidate promises, from its predicted objectives (lessons 15 to 17).

All objectives are minimized, and should share a scale. `mean` and `deviation` have a row per candidate,
and `front` a row per non-dominated design. Larger is better. With `log=True` a criterion returns its
logarithm, which still ranks candidates where the value itself would round to zero.
"""

from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr, ndtr, owens_t

from .._checks import Array, Seed, as_generator, as_numbers, as_point, as_table, check_count
from .._lattice import even_weights
from .._spread import farthest_first
from ..dominance import nondominated
from ..indicators import normalize

__all__ = [
    "adaptive_weights",
    "ehvi",
    "eir2",
    "expected_improvement",
    "maximin",
    "parego",
    "probability_of_feasibility",
]

_ROOT_2PI = np.sqrt(2 * np.pi)
_CERTAIN = 1e-100  # stands for a deviation of zero


def expected_improvement(
    mean: ArrayLike, deviation: ArrayLike, best: ArrayLike, *, log: bool = False
) -> Array:
    """Return E[max(best - Y, 0)] for a normal Y. The arguments broadcast.

    >>> expected_improvement([0, -3], [1, 0], best=0).round(4)
    array([0.3989, 3.    ])
    """
    gain, sigma = np.broadcast_arrays(
        as_numbers(best, "best") - as_numbers(mean, "mean"), _as_deviation(deviation)
    )
    value = _log_ei(gain.ravel(), sigma.ravel()).reshape(gain.shape)
    return value if log else np.exp(value)


def probability_of_feasibility(mean: ArrayLike, deviation: ArrayLike, *, log: bool = False) -> Array:
    """Return the chance that a normally distributed g is at most 0. The arguments broadcast."""
    mu = as_numbers(mean, "mean")
    z = np.where((mu == 0) & (np.asarray(deviation) == 0), np.inf, -mu / _as_deviation(deviation))
    return log_ndtr(z) if log else ndtr(z)


def eir2(
    mean: ArrayLike,
    deviation: ArrayLike,
    front: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    log: bool = False,
) -> Array:
    """Return Han and Zheng's mean over `weights` of min over the front of max_i w_i EI_i.

    The default `weights` are an even lattice of up to 21 vectors.

    >>> eir2([[0, 0]], [[0, 0]], front=[[1, 2], [2, 1]], weights=[[0.5, 0.5]])
    array([1.])
    """
    mu, sigma, points = _as_predictions(mean, deviation, front)
    m = points.shape[1]
    vectors = even_weights(m, 21) if weights is None else as_table(weights, "weights", m)
    if not len(vectors) or not (vectors >= 0).all():
        raise ValueError("weights must have at least one row, and no negative number.")
    logs = _log_ei(points.T[:, :, None] - mu.T[:, None], sigma.T[:, None])  # [objective, point, candidate]
    shift = logs.max(axis=0).min(axis=0)
    ei = np.exp((logs - shift).clip(-60, 60)).astype(np.float32)
    total = np.zeros(len(mu))
    for w in vectors.astype(np.float32):
        total += (w[:, None, None] * ei).max(axis=0).min(axis=0)
    value = shift + np.log(total / len(vectors) + 1e-300)
    return value if log else np.exp(value)


def ehvi(
    mean: ArrayLike, deviation: ArrayLike, front: ArrayLike, reference: ArrayLike, *, log: bool = False
) -> Array:
    """Return the exact expected gain in hypervolume, for two or three objectives.

    >>> ehvi([[1, 1]], [[0, 0]], front=[[0, 2], [2, 0]], reference=[3, 3]).round(6)
    array([1.])
    """
    mu, sigma, points = _as_predictions(mean, deviation, front)
    if points.shape[1] not in (2, 3):
        raise ValueError(f"ehvi takes two or three objectives, got {points.shape[1]}. Use eir2.")
    corner = as_point(reference, "reference", points.shape[1])
    points = points[(points < corner).all(axis=1)]
    # Each objective's levels are -inf, the points' values, and the reference.
    levels = np.vstack([np.sort(points, axis=0), corner])
    ranks = points.argsort(axis=0).argsort(axis=0) + 1
    lower, upper = _boxes(tuple(map(tuple, ranks.tolist())), len(corner))
    terms = np.zeros((len(lower), len(mu)))
    for i in range(len(corner)):
        logs = np.full((len(levels) + 1, len(mu)), -np.inf)
        logs[1:] = _log_ei(levels[:, i, None] - mu[:, i], sigma[:, i])
        terms += logs[upper[:, i]]
        if lower[:, i].any():  # log(EI(upper) - EI(lower))
            gap = (logs[lower[:, i]] - logs[upper[:, i]]).clip(-40, -1e-300)
            terms += np.log(-np.expm1(gap))
    largest = terms.max(axis=0)
    value = largest + np.log(np.exp(np.maximum(terms - largest, -50)).sum(axis=0))
    return value if log else np.exp(value)


def maximin(
    mean: ArrayLike,
    deviation: ArrayLike,
    front: ArrayLike,
    *,
    samples: int = 200,
    rng: Seed = 0,
    log: bool = False,
) -> Array:
    """Return Svenson's E[max(0, min over the front of max_i (p_i - Y_i))].

    It is exact for two objectives, and a mean of `samples` draws for more. Where the value is too small
    for either, an upper bound on it ranks the candidates.

    >>> maximin([[0.5, 0]], [[0, 0]], front=[[1, 2], [2, 1]]).round(6)
    array([1.5])
    """
    mu, sigma, points = _as_predictions(mean, deviation, front)
    check_count(samples, "samples", 1)
    if points.shape[1] == 2:
        sigma = np.maximum(sigma, 1e-9 * (np.ptp(points) or 1.0))
        points = np.unique(points[nondominated(points)], axis=0)
        corners = np.column_stack([points[1:, 0], points[:-1, 1]])
        # What the front does not dominate is the union of the quadrants under its outer corners.
        value = np.exp(_log_ei(points.min(axis=0) - mu, sigma)).sum(axis=1)
        value += _expected_least_gain(corners, mu, sigma) - _expected_least_gain(points, mu, sigma)
    else:
        draws = as_generator(rng).normal(size=(points.shape[1], 1, samples))
        outcomes = (mu.T[:, :, None] + sigma.T[:, :, None] * draws).astype(np.float32)
        gain = np.full(outcomes.shape[1:], np.inf, np.float32)
        for point in points.astype(np.float32):
            np.minimum(gain, (point[:, None, None] - outcomes).max(axis=0), out=gain)
        value = gain.clip(0).mean(axis=1, dtype=float)
    noise = 1e-12 * (np.ptp(points) or 1.0)
    bound = _log_maximin_bound(mu, sigma, points) - np.log(noise)
    value = np.where(value > noise, np.log(np.maximum(value, noise)), np.log(noise) - np.logaddexp(0, -bound))
    return value if log else np.exp(value)


def parego(f: ArrayLike, weights: ArrayLike) -> Array:
    """Return Knowles's cost for each row of `f`: max_i w_i J_i + 0.05 Σ w_i J_i, with J scaled to [0, 1].

    ParEGO fits one model to these costs, and its criterion is their `expected_improvement`.

    >>> parego([[0, 10], [4, 0]], weights=[0.2, 0.8])
    array([0.84, 0.21])
    """
    values = as_table(f, "f")
    terms = as_point(weights, "weights", values.shape[1]) * normalize(values, values.min(0), values.max(0))
    return terms.max(axis=1) + 0.05 * terms.sum(axis=1)


def adaptive_weights(front: ArrayLike, count: int) -> Array:
    """Return up to `count` weight vectors that aim at well-spread points of the front found so far."""
    check_count(count, "count", 1)
    points = as_table(front, "front")
    J = normalize(points, points.min(axis=0), points.max(axis=0))
    picks = farthest_first(J, np.linalg.norm(J - J.mean(axis=0), axis=1) + 10)
    chosen = J[[i for i, _ in islice(picks, count)]]
    weights = 1 / (chosen + 0.01)  # a Tchebycheff corner meets J where all w_i J_i are equal
    return weights / weights.sum(axis=1, keepdims=True)


def _log_ei(gain: Array, sigma: Array) -> Array:
    """Return log(σ (φ(z) + z Φ(z))) for z = gain / σ, with the factor exp(-z²/2) taken out of the tail."""
    t = np.abs(gain / sigma).clip(max=1e150)
    rest = 1 / _ROOT_2PI - t / 2 * erfcx(t / np.sqrt(2))
    far = t >= 1e3  # where that difference has no digits left
    rest[far] = 1 / _ROOT_2PI / (t[far] ** 2 + 3)
    value = np.log(sigma) - t * t / 2 + np.log(rest)
    ahead = gain > 0
    value[ahead] = np.log(gain[ahead] + np.exp(np.maximum(value[ahead], -600)))
    return value


def screened_log_maximin(mean: Array, deviation: Array, front: Array, rng: Seed) -> Array:
    """For the search. Maximin is dear, so only the third of the candidates with the best bound get it."""
    bound = _log_maximin_bound(mean, np.maximum(deviation, _CERTAIN), front)
    hopeful, value = np.argsort(-bound)[: len(bound) // 3 + 1], np.full(len(bound), -1e300)
    value[hopeful] = maximin(mean[hopeful], deviation[hopeful], front, rng=rng, log=True)
    return value


def _log_maximin_bound(mu: Array, sigma: Array, points: Array) -> Array:
    """The expected minimum is at most the least expectation, and a maximum at most m times its mean."""
    logs = _log_ei(points.T[:, :, None] - mu.T[:, None], sigma.T[:, None])
    return logs.max(axis=0).min(axis=0) + np.log(points.shape[1])


def _expected_least_gain(corners: Array, mu: Array, sigma: Array) -> Array:
    """Return the sum over corners c of E[max(0, min(c1 - Y1, c2 - Y2))]."""
    total, s = np.zeros(len(mu)), np.hypot(*sigma.T)
    for i in (0, 1):  # the part where objective i has the smaller gain A, and B - A > 0
        a, b = corners[:, i, None] - mu[:, i], corners[:, 1 - i, None] - mu[:, 1 - i]
        s_a, s_b = sigma[:, i], sigma[:, 1 - i]
        h, k = (np.where(z == 0, 1e-12, z) for z in (a / s_a, (b - a) / s))
        given_h, given_k = k * s / s_b + h * s_a / s_b, h * s / s_b + k * s_a / s_b
        chance = (ndtr(h) + ndtr(k) - (h * k < 0)) / 2 - owens_t(h, given_h / h) - owens_t(k, given_k / k)
        edges = np.exp(-h * h / 2) * ndtr(given_h) - s_a / s * np.exp(-k * k / 2) * ndtr(given_k)
        total += (a * chance + s_a * edges / _ROOT_2PI).sum(axis=0)
    return total


@lru_cache(maxsize=4)  # a search asks about one front many times
def _boxes(ranks: tuple[tuple[int, ...], ...], n_objectives: int) -> tuple[np.ndarray, np.ndarray]:
    """Cut what the points do not dominate into boxes. Points and boxes are given by level numbers."""
    top = len(ranks) + 1

    def strips(stairs: list[tuple[int, int]]) -> set[tuple[int, int, int]]:
        edges, heights = [0, *(a for a, _ in stairs), top], [top, *(b for _, b in stairs)]
        return set(zip(edges, edges[1:], heights))

    stairs: list[tuple[int, int]] = []
    if n_objectives == 2:
        for a, b in sorted(ranks):
            if not stairs or b < stairs[-1][1]:
                stairs.append((a, b))
        boxes = [((left, 0), (right, height)) for left, right, height in sorted(strips(stairs))]
        return np.array([box[0] for box in boxes]), np.array([box[1] for box in boxes])
    # Rise through the third objective. A strip becomes a box when a new point cuts it.
    opened, solids = {(0, top, top): 0}, []
    for a, b, c in [*sorted(ranks, key=lambda point: point[2]), (0, 0, top)]:
        if not any(p <= a and q <= b for p, q in stairs):
            stairs = sorted([(a, b), *((p, q) for p, q in stairs if p < a or q < b)])
            now = strips(stairs) if c < top else set()
            for left, right, height in sorted(opened.keys() - now):
                solids.append([(left, 0, opened.pop((left, right, height))), (right, height, c)])
            opened |= dict.fromkeys(now - opened.keys(), c)
    return np.array(solids)[:, 0], np.array(solids)[:, 1]


def _as_deviation(deviation: ArrayLike) -> Array:
    sigma = as_numbers(deviation, "deviation")
    if (sigma < 0).any():
        raise ValueError("deviation must not be negative.")
    return np.maximum(sigma, _CERTAIN)


def _as_predictions(mean: ArrayLike, deviation: ArrayLike, front: ArrayLike) -> tuple[Array, Array, Array]:
    points = as_table(front, "front")
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        raise ValueError("front must have at least one row of finite numbers.")
    mu, sigma = as_table(mean, "mean", points.shape[1]), _as_deviation(deviation)
    if sigma.shape != mu.shape:
        raise ValueError(f"deviation must have the shape of mean, {mu.shape}, got {sigma.shape}.")
    return mu, sigma, points
