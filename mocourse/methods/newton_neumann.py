"""Newton's method on weighted sums: NNSEA and NNSEFA of Guo and others (lessons 12 and 13)."""

from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, Seed, as_generator, as_table, check_count
from .._lattice import even_weights
from ..dominance import nondominated
from ..problem import Problem
from ..result import Result
from ._barrier import Newton, Run
from ._directions import WAYS
from ._evaluator import Design, Evaluator

_SAME = 1e-6  # in normalized objectives


def newton_neumann(
    problem: Problem,
    *,
    n_points: int = 200,
    x0: ArrayLike | None = None,
    weights: str | ArrayLike = "even",
    direction: str = "auto",
    normalize: bool = True,
    warm_start: bool = True,
    rng: Seed = 0,
) -> Result:
    """Minimize many weighted sums by Newton's method, with every iterate strictly feasible.

    Inequalities and finite bounds enter through a logarithmic barrier; equalities are not taken. It is a
    local method, and like any weighted sum it misses concave parts. Give the problem a `jacobian` and
    `hessians` if you can: by differences, an iteration costs about n²/2 evaluations.

    Parameters
    ----------
    x0
        The start, which may be infeasible. The default is the middle of the bounds.
    weights
        "even" or "random" for `n_points` weight vectors, or a table with one vector per row.
    direction
        How Newton's equation is solved: by "cholesky", or for two objectives by the paper's "series",
        the "relaxed" series or "diagonalize". "auto" diagonalizes once if `hessians` is a constant
        array, and else uses Cholesky. Where a way fails, a safe one steps in and the message says so.
    normalize
        Whether the weights apply to the normalized objectives or, as in the paper, to the raw ones.
    warm_start
        Whether each weight starts near the last one's answer, or at `x0`.
    rng
        A seed or NumPy generator for random weights, and for the small sample that sets the scales.

    Notes
    -----
    The history has a step per weight vector, holding its iterates from the start on. The details are
    `weights`, `coefficients` (the same, for the raw objectives), `converged`, `iterations` and, for each
    iteration, the barrier's `mu` and the `directions` used ("modified" where the Hessian was indefinite).

    Examples
    --------
    >>> problem = Problem(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [(-5, 5)], lambda x: [0.5 - x[0]])
    >>> newton_neumann(problem, weights=[[1, 0], [1, 1]], normalize=False).x.round(6)
    array([[0.5],
           [1. ]])
    """
    check_count(n_points, "n_points", 2)
    if direction not in WAYS:
        raise ValueError(f"direction must be one of {', '.join(WAYS)}, got {direction!r}.")
    random = as_generator(rng)
    with Evaluator(problem, x0) as model:
        first = model.at(np.full(model.n_free, 0.5) if model.x0 is None else model.to_unit(model.x0))
        if first.h.size:
            raise ValueError("problem has equalities, which leave a barrier no inside. Use pareto_front.")
        if model.n_objectives != 2 and direction not in ("auto", "cholesky"):
            raise ValueError(f"direction={direction!r} takes two objectives. Use direction='cholesky'.")
        vectors = _weight_vectors(weights, model.n_objectives, n_points, random)
        sample = [first, *(model.at(u) for u in random.random((15, model.n_free)))]
        model.calibrate(sample)
        if not model.n_free:
            return model.result([first] * model.feasible(first), model.why_no_trade_off(), [])
        sweep = _Sweep(Newton(model, direction))
        others = sorted(sample[1:], key=model.violation)
        start = sweep.newton.first_phase([first, *others])
        if start is None:
            if any(map(model.feasible, model.designs.values())):
                raise ValueError("The constraints leave a barrier no inside to start from. Use pareto_front.")
            return model.result([], "", [])
        return sweep.run([start, *filter(sweep.newton.inside, others[:6])], vectors, normalize, warm_start)


def _weight_vectors(weights: str | ArrayLike, m: int, n_points: int, random: np.random.Generator) -> Array:
    if not isinstance(weights, str):
        table = as_table(weights, "weights", m)
        if not len(table) or not np.isfinite(table).all() or table.min() < 0 or not table.any(axis=1).all():
            raise ValueError("weights must have rows of finite numbers, not negative and not all zero.")
        return table / table.sum(axis=1, keepdims=True)
    if weights == "even":
        return even_weights(m, n_points)
    if weights == "random":
        drawn = random.dirichlet(np.ones(m), n_points)
        return drawn[np.argsort(-drawn[:, 0])]  # in order, so that warm starts are near
    raise ValueError(f"weights must be 'even', 'random' or a table, got {weights!r}.")


class _Sweep:
    def __init__(self, newton: Newton) -> None:
        self.newton, self.model = newton, newton.model
        self.span = self.model.f_scale

    def run(self, starts: list[Design], vectors: Array, normalize: bool, warm_start: bool) -> Result:
        model, self.start = self.model, starts[0]
        alone = np.eye(model.n_objectives)
        exact = self.newton.leaps(alone, self.start)
        anchors = [leap or self._anchor(w, starts) for w, leap in zip(alone, exact)]
        for _ in range(4):  # the sample's spread may be far wider than the front
            ends = [run.iterates[-1] for run in anchors]
            if model.ran_away(ends):
                return model.result(ends[:1], model.RAN_AWAY, [], success=False)
            before, (self.span, conflict) = self.span, model.ranges(ends, resolution=1e-9)
            if not conflict:
                return model.only_design(ends)
            if (self.span > 0.1 * before).all():
                break
            anchors = [leap or self._solve(w, run.restart) for w, leap, run in zip(alone, exact, anchors)]

        scaled = vectors if normalize else vectors * self.span / (vectors @ self.span)[:, None]
        runs: list[Run] = []
        for w, leap in zip(scaled, self.newton.leaps(scaled / self.span, self.start)):
            warm = warm_start and runs and runs[-1].converged
            runs.append(leap or self._solve(w, runs[-1].restart if warm else self.start))
        if warm_start:
            self._revisit(scaled, runs, anchors)
        history = [
            model.step(
                run.iterates,
                weights=w,
                coefficients=model.sign * w / (self.span if normalize else 1),
                converged=run.converged,
                iterations=len(run.mu),
                mu=np.array(run.mu),
                directions=run.ways,
            )
            for w, run in zip(vectors, runs)
        ]
        rows = self._rows([run.iterates[-1] for run in runs if run.converged])
        # With no answer there is still a feasible design to return, since every iterate is one.
        return model.result(
            rows or runs[0].iterates[-1:], self._account(runs, rows), history, success=bool(rows)
        )

    def _anchor(self, w: Array, starts: list[Design]) -> Run:
        """Solve for one objective from the first start, or from another that leads to a deeper valley."""
        best = self._solve(w, starts[0])
        for start in starts[1:]:
            rival = self.newton.solve(w / self.span, start)
            if rival.converged and w @ ((rival.iterates[-1].f - best.iterates[-1].f) / self.span) < -_SAME:
                best = self._solve(w, rival.restart, fade_from=1e-2)
        return best

    def _revisit(self, scaled: Array, runs: list[Run], anchors: list[Run]) -> None:
        """Solve again each weight for which another's answer is better: it had met a local optimum."""
        known = [run for run in anchors + runs if run.converged]
        f = np.array([run.iterates[-1].f for run in known]).reshape(-1, len(self.span))
        for i in [*range(len(runs)), *reversed(range(len(runs)))] if known else ():
            c = scaled[i] / self.span
            cost = c @ runs[i].iterates[-1].f if runs[i].converged else np.inf
            if (f @ c).min() < cost - _SAME:
                again = self._solve(scaled[i], known[int((f @ c).argmin())].restart, fade_from=1e-2)
                if again.converged and c @ again.iterates[-1].f < cost:
                    runs[i], known, f = again, [*known, again], np.vstack([f, again.iterates[-1].f])

    def _rows(self, ends: list[Design]) -> list[Design]:
        """Drop the dominated answers. Those that merely repeat another become equal to it."""
        J = np.array([end.f for end in ends]).reshape(-1, len(self.span)) / self.span
        kept = np.flatnonzero(nondominated(J))
        distances = (np.abs(J[kept] - point).max(axis=1) for point in J)
        return [ends[kept[distance.argmin()]] for distance in distances if distance.min() < _SAME]

    def _solve(self, w: Array, start: Design, fade_from: float = 0.5) -> Run:
        """Solve for weights on the normalized objectives."""
        newton = self.newton
        if w.min() > 0:
            return newton.solve(w / self.span, start, min(1.0, 10 * w.min()))
        # An ignored objective may hide a tie. Fade its weight out, and see whether zero loses anything.
        faded = Run([start], start)
        for rest in dict.fromkeys([fade_from, 1e-2, 1e-4, 1e-6]):
            attempt = newton.solve(np.maximum(w, rest) / self.span, faded.restart, min(1.0, 10 * rest))
            faded = attempt if attempt.converged or rest == fade_from else faded
        pure = newton.solve(w / self.span, faded.restart, 1e-2)
        if self.model.ran_away(pure.iterates):
            return pure
        change = (pure.iterates[-1].f - faded.iterates[-1].f) / self.span
        tied = w @ change > -1e-7 and change.max() > 1e-3
        return faded if faded.converged and (tied or not pure.converged) else pure

    def _account(self, runs: list[Run], rows: list[Design]) -> str:
        converged, mean = sum(run.converged for run in runs), np.mean([len(run.mu) for run in runs])
        parts = [f"{converged} of {len(runs)} weights converged, in {mean:.1f} iterations on average."]
        ways = Counter(way for run in runs for way in run.ways)
        if converged < len(runs):
            parts.append(f"{len(runs) - converged} failed and are left out.")
        if n_dominated := converged - len(rows):
            parts.append(f"{n_dominated} gave dominated designs, which are left out.")
        if self.newton.way not in ("auto", "cholesky") and ways["cholesky"]:
            parts.append(
                f"Cholesky stepped in for {ways['cholesky']} steps where {self.newton.way!r} failed."
            )
        if unsafe := ways["modified"] + ways["gradient"]:
            parts.append(f"The Hessian was not positive definite at {unsafe} steps, so optima may be local.")
        return " ".join(parts)
