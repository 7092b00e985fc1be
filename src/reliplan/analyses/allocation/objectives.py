"""What a best plan makes least. Plans are component x column."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from reliplan.analyses.allocation.bounds import expected_variance, mean_cost, variance_left
from reliplan.analyses.allocation.drawing import draw_truths, failures_at
from reliplan.analyses.allocation.judge import Judge, affordable_depth, judging_cost
from reliplan.analyses.allocation.model import Case, Model, family_patterns
from reliplan.analyses.allocation.plans import Worth, distinct
from reliplan.analyses.allocation.polishing import THOROUGH_DEPTH, is_thorough
from reliplan.analyses.allocation.results import (
    all_results,
    central_chance,
    most_width_cases,
    result_count,
    widest_results,
    width_cases,
)
from reliplan.analyses.allocation.search import extremes, search_cost, starts
from reliplan.analyses.decisions import Decision
from reliplan.analyses.study import Requirement
from reliplan.priors.search import Floats

_RECENT_PRIORS = 3
_PLANS_AT_ONCE = 64
_LIKELY = 0.2


class Objective(ABC):
    """A figure of each plan. Values are remembered, so none is found twice."""

    name: str
    effort: float
    """Rough nanoseconds that a search for the best plan may take."""
    falls_with_tests = False
    """Whether a further test never does harm, so that the best plan spends all it can."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.known: dict[bytes, float] = {}

    @property
    @abstractmethod
    def least_cost(self) -> float:
        """Rough nanoseconds for the cheapest plan's estimate."""

    @property
    def round_cost(self) -> float:
        """Rough nanoseconds for one round of a search, beyond its plans' estimates."""
        return 4 * (self.model.cost + self.model.overhead)

    def costs(self, plans: Floats) -> Floats:
        """Return rough nanoseconds for each plan's estimate."""
        return np.full(plans.shape[1], self.least_cost)

    def values(self, plans: Floats) -> Floats:
        """Return each plan's value."""
        keys = [plan.tobytes() for plan in plans.T + 0.0]
        new = distinct(plans[:, [key not in self.known for key in keys]])
        for start in range(0, new.shape[1], _PLANS_AT_ONCE):
            some = new[:, start : start + _PLANS_AT_ONCE]
            self.known.update(
                zip((p.tobytes() for p in some.T + 0.0), self._find(some), strict=True)
            )
        return np.array([self.known[key] for key in keys])

    def estimator(self, plans: Floats) -> Callable[[], Floats]:
        """Return what gives lower bounds on the values, which tighten as values are found."""
        return lambda: self.values(plans)

    def worth(self, plan: Floats, tests: Floats) -> Worth:
        """Guide a search: return what each of `tests` of each component is worth, near a plan."""
        return variance_worth(self.model, self.model.centre, plan, tests)

    @abstractmethod
    def _find(self, plans: Floats) -> Floats: ...


def variance_worth(model: Model, priors: Floats, plan: Floats, tests: Floats) -> Worth:
    """The resolved variance is linear in each component's own, so one pass prices them all."""
    output = model.system.moments(model.patterns(Case(priors, planned=plan[:, None])), derive=True)
    values = []
    for family, found in zip(model.families, output.derivatives, strict=True):
        arrays = Case(priors).of(family) | {"planned": tests[None, :, None]}
        resolved = family_patterns(family, arrays).covariance
        values.append((found.weight[..., None, :] * resolved).sum(axis=(0, 1, -1)))
    return Worth(tests, np.concatenate(values) * model.is_testable[:, None])


class Variance(Objective):
    """The expected posterior variance at one `prior`, or else its upper bound over the set.

    The worst prior of one plan gives a lower bound for all the others, so few need a search.
    """

    name, effort, falls_with_tests = "variance", 1.5e9, True

    def __init__(self, model: Model, prior: Floats | None = None) -> None:
        super().__init__(model)
        self.prior = model.centre if model.is_precise else prior
        self.pool = [starts(model, 0)[..., [3]] if self.prior is None else self.prior]

    @property
    def least_cost(self) -> float:
        return self.model.cost * (1 if self.prior is not None else 4)

    @property
    def round_cost(self) -> float:
        if self.prior is not None:
            return super().round_cost
        return super().round_cost + 2 * search_cost(self.model) + 20 * self.model.overhead

    def estimator(self, plans: Floats) -> Callable[[], Floats]:
        if self.prior is not None and plans.shape[1] <= _PLANS_AT_ONCE:
            return super().estimator(plans)
        bounds, used = np.zeros(plans.shape[1]), 0

        def estimates() -> Floats:
            nonlocal bounds, used
            for prior in self.pool[used:][-8:]:
                bounds = np.maximum(bounds, expected_variance(self.model, prior, plans))
            used = len(self.pool)
            return bounds

        return estimates

    def worth(self, plan: Floats, tests: Floats) -> Worth:
        recent = self.pool[-_RECENT_PRIORS if self.model.system.is_exact else -1 :]
        return variance_worth(self.model, np.concatenate(recent, axis=-1), plan, tests)

    def _find(self, plans: Floats) -> Floats:
        if self.prior is not None:
            return expected_variance(self.model, self.prior, plans)
        cases = [Case(), Case(planned=plans)]
        values, priors = extremes(self.model, cases, variance_left, np.ones(plans.shape[1]))
        for column in np.argsort(-values, kind="stable")[-_RECENT_PRIORS:]:
            prior = priors[..., [column]]
            if not any(np.array_equal(prior, other) for other in self.pool[-8:]):
                self.pool.append(prior)
        return values


class Imprecision(Objective):
    """The greatest width of the posterior mean, over all of a plan's results."""

    name, effort = "imprecision", 4e9

    @property
    def least_cost(self) -> float:
        return 2 * mean_cost(self.model) + 6e4

    def costs(self, plans: Floats) -> Floats:
        model = self.model
        cases = width_cases(model, model.most_failures(plans))
        climbing = 12 * (3 * model.system.mean_cost + 60 * model.pattern_cost)
        is_listed = cases <= most_width_cases(model)
        return np.where(is_listed, cases * mean_cost(model), climbing) + self.least_cost

    def worth(self, plan: Floats, tests: Floats) -> Worth:
        """Weigh each component's own worst width by its slope at the plan's worst result."""
        model, plan = self.model, np.minimum(plan, tests[-1])[:, None]
        worst = Case(model.centre, widest_results(model, plan)[1], plan)
        slopes = model.system.means(model.patterns(worst), derive=True).derivatives
        most = model.most_failures(np.tile(tests, (len(model), 1)))
        values = []
        for family, found in zip(model.families, slopes, strict=True):
            widths = []
            for failures in (0 * most, most):
                cases = (
                    Case(failures=failures, tests=tests[None], lean=np.full((1, 1), lean))
                    for lean in (1.0, -1.0)
                )
                high, low = (
                    family_patterns(family, case.of(family)).mean[1:, :, 0] for case in cases
                )
                widths.append(np.abs((found.slope * (high - low)).sum(axis=0)))
            values.append(-np.maximum(*widths))
        return Worth(tests, np.concatenate(values) * model.is_testable[:, None])

    def _find(self, plans: Floats) -> Floats:
        return widest_results(self.model, plans)[0]


class Mistakes(Objective):
    """The chance that the imprecise rule decides wrongly or not at all, under the central prior.

    Given a result, that chance is known from the posterior, so no truth need be simulated. Results
    are summed over when they are few, and otherwise sampled with common random numbers.
    """

    name, effort = "decision", 1.2e10

    def __init__(self, model: Model, requirement: Requirement, rng: np.random.Generator) -> None:
        super().__init__(model)
        depth = affordable_depth(model, 20_000, self.effort)
        self.judge = Judge(model, requirement.limit, [requirement.confidence], depth)
        self._each = judging_cost(model, depth)
        self.draws = int(np.clip(self.effort / 40 / self._each, 50, 2000))
        # One misjudged likely result can make a useless plan look best, so those get more care.
        careful = judging_cost(model, THOROUGH_DEPTH)
        self._rechecks = (
            depth < THOROUGH_DEPTH and is_thorough(model, THOROUGH_DEPTH) and careful < 2e7
        )
        self._per_plan = 1e5 + 2 * careful * self._rechecks
        self._rng = rng
        self._failures: dict[tuple[int, float], Floats] = {}

    @property
    def least_cost(self) -> float:
        return self._each + self._per_plan

    def costs(self, plans: Floats) -> Floats:
        counts = np.minimum(result_count(self.model.most_failures(plans)), self.draws)
        return np.asarray(counts * self._each + self._per_plan)

    def is_exact(self, plans: Floats) -> bool:
        """Whether the plans' values need no sample of results."""
        return bool((result_count(self.model.most_failures(plans)) <= self.draws).all())

    @cached_property
    def _random(self) -> tuple[Floats, Floats]:
        truths = draw_truths(self.model, self._rng, self.draws)
        return truths, self._rng.random(truths.shape)

    def _results(self, plan: Floats, most: Floats) -> tuple[Floats, Floats]:
        if result_count(most) <= self.draws:
            failures = all_results(most)
            return failures, central_chance(self.model, failures, plan[:, None])
        truths, levels = self._random
        failures = np.zeros(truths.shape)
        for row in np.flatnonzero(plan).tolist():
            if (key := (row, plan[row])) not in self._failures:
                self._failures[key] = failures_at(self.model, *key, truths[row], levels[row])
            failures[row] = self._failures[key]
        failures, counts = np.unique(failures, axis=1, return_counts=True)
        return failures, counts / self.draws

    def _find(self, plans: Floats) -> Floats:
        values, most = [], self.model.most_failures(plans)
        at_once = max(1, 2_000_000 // (self.draws * len(self.model)))
        for start in range(0, plans.shape[1], at_once):
            some = np.arange(plans.shape[1])[start : start + at_once]
            failures, chances = zip(
                *(self._results(plans[:, i], most[:, i]) for i in some), strict=True
            )
            owners = some.repeat([len(own) for own in chances])
            results, chance = np.concatenate(failures, axis=1), np.concatenate(chances)
            meets, decisions = self.judge.decide(results, plans[:, owners])
            if self._rechecks and (likely := chance >= _LIKELY).any():
                meets[likely], decisions[likely] = self.judge.at_depth(THOROUGH_DEPTH).decide(
                    results[:, likely], plans[:, owners[likely]]
                )
            right = (decisions == Decision.ACCEPT) * meets + (decisions == Decision.REJECT) * (
                1 - meets
            )
            values.append(np.bincount(owners - start, chance * (1 - right)))
        return np.concatenate(values)
