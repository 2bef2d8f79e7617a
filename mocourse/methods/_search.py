"""What the scalarizing methods share: a first sample, the multi-start solve, and the anchors' scale."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import qmc

from .._checks import Array, Seed, as_generator, as_table, check_count
from ..dominance import nondominated
from ..problem import Problem
from ..result import Result, Step
from ._evaluator import TOLERANCE, Design, Evaluator
from ._subproblem import Ray, Solution, Subproblem, WeightedSum, solve_locally

Starts = int | ArrayLike | None

SAME = 1e-4  # normalized objectives closer than this are one point
_STEEPEST_TRADE = 1e-6  # a gain this small beside its price is solver noise, not a trade-off
_RUGGED_STARTS = 8


class Search(Evaluator):
    """Solves subproblems in normalized objectives, learning from each how to start the next.

    Warm starts come first. `rugged` turns true once two starts of one subproblem end differently, and
    from then on more starts are tried.
    """

    def __init__(self, problem: Problem, *, x0: ArrayLike | None, starts: Starts, rng: Seed) -> None:
        super().__init__(problem, x0)
        self.rng = as_generator(rng)
        self._n_starts: int | None = None
        self._fixed_starts: list[Design] = []
        if np.isscalar(starts):
            check_count(starts, "starts", 0)  # type: ignore[arg-type]
            self._n_starts = int(starts)  # type: ignore[arg-type]
        elif starts is not None:
            table = as_table(starts, "starts", len(problem.bounds))
            if not len(table) or not np.isfinite(table).all():
                raise ValueError(
                    "starts must be a count, or a table of finite numbers with a design per row."
                )
            self._fixed_starts = [self.at(u) for u in self.to_unit(table)]
        self.rugged = False
        self.precision = 1e-10
        self.n_failed = 0
        self._sobol = qmc.Sobol(max(self.n_free, 1), rng=self.rng)
        self.sample: list[Design] = []
        self._elite: list[Design] = []
        self._elite_f = np.empty(0)
        self._n_reviewed = 0

    def survey(self) -> None:
        """Sample the box, or double the sample. The first sample sets the scales."""
        first = not self.sample
        size = self._sobol.num_generated or 2 ** int(np.ceil(np.log2(max(64, 8 * self.n_free))))
        drawn = [self.at(u[: self.n_free]) for u in self._sobol.random(size)]
        if self.x0 is not None and not self.sample:
            drawn.append(self.at(self.to_unit(self.x0)))
        self.sample += [design for design in drawn if design.finite]
        if first:
            self.calibrate(self.sample)
            self.utopia = np.min([d.f for d in self.sample] or [np.zeros(self.n_objectives)], axis=0)
            self.span = self.f_scale
        self._sample_f = np.array([design.f for design in self.sample])
        self._sample_violation = np.array([self.violation(design) for design in self.sample])

    def suspect_local_optima(self) -> None:
        if not self.rugged:
            self.rugged = True
            for _ in range(3):
                self.survey()

    def J(self, designs: Sequence[Design]) -> Array:
        """Return normalized objectives, a row per design."""
        return (np.array([d.f for d in designs]).reshape(-1, self.n_objectives) - self.utopia) / self.span

    def to_objectives(self, J: Array) -> Array:
        """Return normalized objectives in the user's units and signs."""
        return (self.utopia + J * self.span) * self.sign

    def rescale(self, front: Sequence[Design]) -> bool:
        """Normalize by these designs' best and worst values. Return whether there is a trade-off."""
        self.utopia = np.min([design.f for design in front], axis=0)
        self.span, conflict = self.ranges(front)
        return conflict

    def elite(self) -> tuple[list[Design], Array]:
        """Return the non-dominated designs among all feasible ones met so far, and their J."""
        fresh = islice(reversed(self.designs.values()), len(self.designs) - self._n_reviewed)
        # The tighter tolerance stops a design from winning by leaning over a constraint.
        newcomers = [design for design in fresh if self.violation(design) <= 0.01 * TOLERANCE]
        self._n_reviewed = len(self.designs)
        f = self._elite_f.reshape(-1, self.n_objectives)
        if newcomers:
            f = np.vstack([f, [design.f for design in newcomers]])
            keep = np.flatnonzero(nondominated(f))
            everyone = self._elite + newcomers
            self._elite, self._elite_f = [everyone[i] for i in keep], (f := f[keep])
        return self._elite, (f - self.utopia) / self.span

    def descend(self, subproblem: Subproblem, start: Design) -> Solution | None:
        return solve_locally(self, self.utopia, self.span, subproblem, start, self.precision)

    def scattered(self, subproblem: Subproblem, count: int) -> list[Design]:
        """Return starts from the sample: by turns a promising one far from the others, and a random one."""
        if not self.sample or not count:
            return []
        J = (self._sample_f - self.utopia) / self.span
        promise = subproblem.cost(J) + 3 * (subproblem.excess(J) + self._sample_violation)
        ranked = [self.sample[i] for i in np.argsort(promise)[: 20 * count]]
        chosen: list[Design] = []
        for turn in range(count):
            pick = ranked[0] if ranked and turn % 2 == 0 else self.sample[self.rng.integers(len(J))]
            chosen.append(pick)
            ranked = [design for design in ranked if np.abs(design.u - pick.u).max(initial=0.0) > 0.15]
        return chosen

    def mutant(self, parents: Sequence[Design]) -> Design:
        """Copy a design, and redraw a variable or two: anywhere, nearby, or from another design."""
        rng = self.rng
        u, other = (parents[i].u.copy() for i in rng.integers(len(parents), size=2))
        for i in rng.integers(self.n_free, size=1 + (rng.random() < 0.4)) if self.n_free else ():
            nearby = u[i] + rng.normal() * 10 ** rng.uniform(-2, -0.5)
            u[i] = (rng.random(), rng.random(), nearby, nearby, other[i])[rng.integers(5)]
        return self.at(u)

    def attempts(self, subproblem: Subproblem, warm: Iterable[Design], extra: int | None) -> list[Solution]:
        """Solve from the warm starts and from `extra` scattered ones. Return the solutions, best first.

        With `extra=None` the number follows what is known of the problem.
        """
        found: list[Solution] = []

        def run(starts: Iterable[Design]) -> None:
            found.extend(filter(None, (self.descend(subproblem, start) for start in dict.fromkeys(starts))))
            found.sort(key=lambda solution: solution.cost)

        if self._fixed_starts:
            run(self._fixed_starts)
            return found
        run(warm)
        if self._n_starts is not None:
            run(self.scattered(subproblem, max(self._n_starts, not found)))
        else:
            count = extra if extra is not None else _RUGGED_STARTS if self.rugged else 2
            run(self.scattered(subproblem, count))
            ends = [solution.cost for solution in found if solution.converged]
            if not self.rugged and ends and ends[-1] - ends[0] > 10 * SAME:
                self.suspect_local_optima()
                run(self.scattered(subproblem, 2 * _RUGGED_STARTS))
            elif not found or (count and not ends):
                run(self.scattered(subproblem, _RUGGED_STARTS))
        run(self._lead(subproblem, found[0].cost if found else np.inf))
        return found

    def _lead(self, subproblem: Subproblem, cost: float) -> list[Design]:
        """Return a design met earlier that already does better than `cost`, if there is one."""
        designs, J = self.elite()
        if self._fixed_starts or not designs:
            return []
        costs = np.where(subproblem.excess(J) <= 0, subproblem.cost(J), np.inf)
        return [designs[int(costs.argmin())]] if costs.min() < cost - 0.1 * SAME else []

    def solve(
        self, subproblem: Subproblem, warm: Iterable[Design] = (), *, extra: int | None = None
    ) -> Design | None:
        """Return the best design found for a subproblem, or None if none was feasible."""
        found = self.attempts(subproblem, warm, extra)
        if not found:
            return None
        self.n_failed += not any(solution.converged for solution in found)
        if found[0].priced or (isinstance(subproblem, Ray) and subproblem.exact):
            return found[0].design
        return self.tighten(found[0].design)

    def tighten(self, design: Design) -> Design:
        """Take whatever can be gained in one objective at no cost in the others."""
        J = self.J([design])[0]
        solution = self.descend(WeightedSum(np.ones(len(J)), J + self.precision), design)
        return solution.design if solution and solution.cost < J.sum() - SAME else design

    def sweep(self, subproblems: Sequence[Subproblem], warm: Sequence[Design]) -> list[Design | None]:
        """Solve subproblems in order, each from the last answer, then revisit those that were beaten."""
        answers: list[Design | None] = []
        for subproblem in subproblems:
            answers.append(self.solve(subproblem, warm))
            warm = [answers[-1]] if answers[-1] else warm
        for i, (subproblem, answer) in reversed(list(enumerate(zip(subproblems, answers)))):
            cost = float(subproblem.cost(self.J([answer])[0])) if answer else np.inf
            if lead := self._lead(subproblem, cost):
                answers[i] = self.solve(subproblem, lead, extra=0) or answer
        return answers

    def front(self, designs: Iterable[Design | None], *, apart: float = SAME) -> list[Design]:
        """Drop dominated designs and later repeats, and sort the rest by the first objective."""
        candidates = [design for design in designs if design]
        J = self.J(candidates)
        kept: list[int] = []
        for i in np.flatnonzero(nondominated(J + _STEEPEST_TRADE * J.sum(axis=1, keepdims=True))):
            if not kept or np.abs(J[kept] - J[i]).max(axis=1).min() > apart:
                kept.append(int(i))
        return [candidates[i] for i in sorted(kept, key=lambda i: tuple(J[i]))]

    def beaten(self, design: Design) -> bool:
        """Tell whether any design met so far clearly dominates this one."""
        gain = self.J([design]) - self.elite()[1]
        return bool(((gain >= 0).all(axis=1) & (gain.max(axis=1) > 10 * SAME)).any())

    def finish(self, front: Sequence[Design], message: str, history: Sequence[Step]) -> Result:
        if self.n_failed:
            message += f" Subproblems that failed to converge, and gave their best design: {self.n_failed}."
        return self.result(front, message, history)

    def finish_sweep(self, answers: Sequence[Design | None], details: Sequence[dict]) -> Result:
        """Return a row per subproblem that reached the front. Repeats become exactly equal rows."""
        front = self.front(answer for answer in answers if answer and not self.beaten(answer))
        J, rows, history = self.J(front), [], []
        for answer, detail in zip(answers, details):
            outcome = "dominated" if answer else "failed"
            if answer and front and (distance := np.abs(J - self.J([answer])).max(axis=1)).min() <= SAME:
                answer = front[int(distance.argmin())]
                outcome = "repeated" if answer in rows else "new"
                rows.append(answer)
            history.append(self.step([answer] if answer else [], **detail, outcome=outcome))
        outcomes = [step.details["outcome"] for step in history]
        phrases = {
            "new": "gave a new design",
            "repeated": "repeated one",
            "dominated": "gave a dominated one",
            "failed": "failed to find a feasible one",
        }
        account = [f"{outcomes.count(key)} {phrase}" for key, phrase in phrases.items() if key in outcomes]
        return self.finish(rows, f"Of {len(answers)} subproblems, {', '.join(account)}.", history)
