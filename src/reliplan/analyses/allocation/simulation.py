"""How often each plan and policy decides rightly: a Monte Carlo with common random numbers."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.bounds import ENDS
from reliplan.analyses.allocation.classical import classical_decisions
from reliplan.analyses.allocation.drawing import (
    as_probabilities,
    as_truths,
    draw_failures,
    draw_truths,
)
from reliplan.analyses.allocation.judge import (
    DEEPEST,
    Judge,
    affordable_depth,
    judging_cost,
    point_cost,
)
from reliplan.analyses.allocation.lattice import SIZES
from reliplan.analyses.allocation.model import Case, Model
from reliplan.analyses.allocation.schema import AllocationStudy, Losses
from reliplan.analyses.decisions import Decision, count_decisions, reaches
from reliplan.analyses.simulation import Tally, add_up
from reliplan.analyses.study import Requirement
from reliplan.priors.search import Floats

POLICIES = ("classical", "bayes", "imprecise")
LEAST_LOSS = len(POLICIES)
"""The tally's last policy, which takes the action with the least expected loss."""

# Nanoseconds: what a simulation should take, what it may, and what frequent results may add.
_USUAL_EFFORT, _EFFORT, _EXTRA_EFFORT = 2e9, 1.5e10, 1e9
_ONE_RESULT_EFFORT = 4e9
_ADEQUATE_DEPTH = 2
_LEAST_SHARE = 0.02
_ROUGH = 0.05
_USUAL_DRAWS = 10_000
_PILOT = 500
_AUDITED = 12
_CELLS = 1 << 22
_MOST_REMEMBERED = 1 << 24


@dataclass(frozen=True)
class Method:
    """How decisions are simulated. It depends on the study alone, never on `draws` or a clock."""

    depth: int
    """That of the `Judge` for a rare result. Frequent ones are judged more finely."""
    share: float
    """The share of the draws that is run: below 1 only for a very costly system."""
    audit_gap: float | None = None
    """The greatest miss at that depth, on some results that were also integrated more finely."""
    audit_points: int = 0

    @property
    def is_rough(self) -> bool:
        """Whether a matched beta misses by much more than the audit's own error."""
        return not self.depth and (self.audit_gap or 0) > _ROUGH + 0.8 / self.audit_points**0.5


@dataclass(frozen=True)
class Standing:
    """Where the system stands before any test."""

    verdict: str
    low: float
    central: float
    high: float
    error: float
    """The standard error that as many random points would have. A lattice's is smaller."""


def finest_depth(model: Model) -> int:
    """Return the depth at which the priors alone are judged."""
    return max(affordable_depth(model, 1, _ONE_RESULT_EFFORT), 1)


def verdict_now(model: Model, requirement: Requirement) -> str:
    """Return the imprecise rule's decision on the priors alone."""
    judge = Judge(model, requirement.limit, [requirement.confidence], finest_depth(model))
    nothing = np.zeros((len(model), 1))
    return Decision(int(judge.decide(nothing, nothing)[1][0])).word


def standing(model: Model, requirement: Requirement) -> Standing:
    """Return the probability of meeting the requirement now, with its range over the set."""
    depth = finest_depth(model)
    judge, size = Judge(model, requirement.limit, [requirement.confidence], depth), SIZES[depth - 1]
    chances = judge.integrate(Case(model.centre), size)
    central = float(chances[0])
    if not model.is_precise:
        ends = judge.extreme(Case(model.centre), ENDS)
        moved, has_moved = judge.polished(ends, ENDS)
        chances = np.append(chances, judge.integrate(ends, size))
        if has_moved.any():
            chances = np.append(chances, judge.integrate(moved, size))
    error = float(np.sqrt((chances * (1 - chances)).max() / size + size**-2))
    return Standing(
        verdict_now(model, requirement), float(chances.min()), central, float(chances.max()), error
    )


def choose_method(
    model: Model, study: AllocationStudy, requirement: Requirement, plans: Floats
) -> Method:
    """Count distinct results in a pilot run, and judge them as finely as can be afforded."""
    rng, draws = study.stream("pilot"), max(min(_PILOT, _CELLS // (len(model) * plans.shape[1])), 8)
    pilot = draw_failures(model, draw_truths(model, rng, draws), plans, rng)
    seen = np.array([_distinct(failures)[0].shape[1] for failures in pilot])
    # Distinct results grow as a power of the draws: the first where every draw is new.
    results = (seen * (_USUAL_DRAWS / draws) ** (np.log(seen) / np.log(draws))).sum()
    results *= 1 + len(study.truth) / 2
    depth = max(
        affordable_depth(model, results, _USUAL_EFFORT),
        min(affordable_depth(model, results, _EFFORT), _ADEQUATE_DEPTH),
    )
    cases = Case(model.centre, _distinct(pilot[-1][:, :60])[0], plans[:, -1:])

    def share_at(depth: int) -> float:
        cost = results * (judging_cost(model, depth) + point_cost(model))
        cost += _USUAL_DRAWS * (1 + len(study.truth)) * (point_cost(model) + 100 * len(model))
        return min(1.0, max(round(float(_EFFORT / cost), 2), _LEAST_SHARE))

    def audited(depth: int, share: float) -> Method:
        judge = Judge(model, requirement.limit, [requirement.confidence], depth)
        return Method(depth, share, *_audit(judge, cases))

    if depth:
        return Method(depth, 1.0) if depth == DEEPEST else audited(depth, 1.0)
    matched = audited(0, share_at(0))
    # Fewer draws, judged soundly, are better than many under a beta that does not fit.
    return audited(1, share_at(1)) if matched.is_rough and share_at(1) > _LEAST_SHARE else matched


def _audit(judge: Judge, cases: Case) -> tuple[float, int]:
    """Return the worst miss on the results nearest the confidence, and the points that show it."""
    points = (_USUAL_EFFORT / 4 if judge.depth else _EFFORT / 6) / point_cost(judge.model)
    finer = SIZES[judge.depth :]
    size = max((size for size in finer if size * _AUDITED < points), default=finer[0])
    chances = judge.chance(cases)
    closest = np.argsort(np.abs(chances - judge.confidence), kind="stable")
    closest = closest[: int(np.clip(points / size, 3, _AUDITED))]
    return float(np.abs(chances[closest] - judge.integrate(cases.take(closest), size)).max()), size


def break_even(losses: Losses) -> float:
    """Return the probability of meeting the requirement from which accepting loses least."""
    total = losses.wrong_accept + losses.wrong_reject
    return losses.wrong_accept / total if total else 0.0


class Simulator:
    """Runs chunks of draws, and remembers the decisions on each result that it has met."""

    def __init__(
        self,
        model: Model,
        study: AllocationStudy,
        requirement: Requirement,
        plans: Floats,
        method: Method,
    ) -> None:
        self.model, self.plans, self.share = model, plans, method.share
        self.break_even = break_even(study.losses) if study.losses else requirement.confidence
        thresholds = [requirement.confidence, self.break_even]
        self.judge = Judge(model, requirement.limit, thresholds, method.depth)
        named = [model.layout.read_truth(name, truth) for name, truth in study.truth.items()]
        self.truths = as_truths(model, model.as_columns([{}, *named], fill=np.nan))
        self._effort = _EXTRA_EFFORT / (plans.shape[1] * len(self.truths.T))
        self._decided: dict[tuple[int, int, bytes], NDArray[np.int64]] = {}

    def run(self, rng: np.random.Generator, draws: int) -> Tally:
        """Return counts as truth x plan x policy x whether the truth meets the limit x decision."""
        draws = ceil(draws * self.share)
        at_once = max(1, 2 * _CELLS // (len(self.model) * (self.plans.shape[1] + 3)))
        return add_up(
            self._block(rng, min(at_once, draws - done)) for done in range(0, draws, at_once)
        )

    def _block(self, rng: np.random.Generator, draws: int) -> Tally:
        drawn, counts = draw_truths(self.model, rng, draws), []
        for fixed in self.truths.T[:, :, None]:
            truths = np.where(np.isnan(fixed), drawn, fixed)
            # A named truth that equals the limit in exact arithmetic meets it.
            limit = self.judge.limit * (1 + 1e-12)
            meets = self.model.probability(as_probabilities(self.model, truths)) <= limit
            results = draw_failures(self.model, truths, self.plans, rng)
            counts.append(
                [count_decisions(self._decide(*own), meets) for own in enumerate(results)]
            )
        return {"decisions": np.array(counts)}

    def _decide(self, plan: int, failures: Floats) -> NDArray[np.int64]:
        tests = self.plans[:, [plan]]
        tested, back = _distinct(failures[tests[:, 0] > 0])
        depths = self._depths(np.bincount(back) / len(back))
        if not tests.any():  # as `verdict_now` decides it
            depths[:] = max(finest_depth(self.model), self.judge.depth)
        keys = [(plan, d, own.tobytes()) for d, own in zip(depths.tolist(), tested.T, strict=True)]
        if len(self._decided) * (len(tested) + 30) > _MOST_REMEMBERED:
            self._decided.clear()
        is_new = np.array([key not in self._decided for key in keys])
        for depth in np.unique(depths[is_new]).tolist():
            new = np.flatnonzero(is_new & (depths == depth))
            results = np.zeros((len(self.model), len(new)))
            results[tests[:, 0] > 0] = tested[:, new]
            choices = self._choices(self.judge.at_depth(depth), results, tests)
            self._decided.update(zip((keys[i] for i in new), choices, strict=True))
        return np.array([self._decided[key] for key in keys])[back].T

    def _depths(self, shares: Floats) -> NDArray[np.int64]:
        """A misjudged result moves the rates by its share, so it gets that share of the effort."""
        model, least = self.model, self.judge.depth
        depths = np.full(len(shares), least)
        for depth in range(least + 1, affordable_depth(model, 1, _EXTRA_EFFORT) + 1):
            depths[shares * self._effort >= judging_cost(model, depth)] = depth
        return depths

    def _choices(self, judge: Judge, results: Floats, tests: Floats) -> NDArray[np.int64]:
        central, imprecise = judge.decide(results, tests)
        classical = classical_decisions(self.model, results, tests, judge.limit, judge.confidence)
        bayes, least_loss = (
            np.where(reaches(central, level), Decision.ACCEPT, Decision.REJECT)
            for level in (judge.confidence, self.break_even)
        )
        return np.column_stack([classical, bayes, imprecise, least_loss])


def _distinct(failures: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Return the distinct columns, and which of them each column is."""
    rows = np.ascontiguousarray(np.vstack([failures, np.zeros(failures.shape[1])]).T)
    _, first, back = np.unique(
        rows.view(f"V{rows.shape[1] * 8}").ravel(), return_index=True, return_inverse=True
    )
    return failures[:, first], back
