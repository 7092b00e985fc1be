"""How often each plan and policy decides rightly: a Monte Carlo with common random numbers."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from reliplan.analyses.allocation.drawing import (
    as_probabilities,
    as_truths,
    draw_failures,
    draw_truths,
)
from reliplan.analyses.allocation.judge import (
    Judge,
    affordable_depth,
    classical_decisions,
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

_EFFORT = 1.5e10
_USUAL_DRAWS = 10_000
_PILOT = 500
_AUDITED = 12
_CELLS = 1 << 22
_MOST_REMEMBERED = 1 << 24


@dataclass(frozen=True)
class Method:
    """How decisions are simulated. It depends on the study alone, never on `draws` or a clock."""

    depth: int
    """That of the `Judge`."""
    share: float
    """The share of the draws that is run: below 1 only for a very costly system."""
    audit_gap: float | None = None
    """At depth 0, the matched beta's greatest miss on some results that were also integrated."""
    audit_points: int = 0


@dataclass(frozen=True)
class Standing:
    """Where the system stands before any test."""

    verdict: str
    low: float
    central: float
    high: float
    error: float
    """The standard error that as many random points would have. A lattice's is smaller."""


def verdict_now(model: Model, requirement: Requirement) -> str:
    """Return the imprecise rule's decision on the priors alone."""
    judge = Judge(
        model, requirement.limit, [requirement.confidence], affordable_depth(model, 1, 4e9)
    )
    nothing = np.zeros((len(model), 1))
    return Decision(int(judge.decide(nothing, nothing)[1][0])).word


def standing(model: Model, requirement: Requirement) -> Standing:
    """Return the probability of meeting the requirement now, with its range over the set."""
    depth = max(affordable_depth(model, 1, 4e9), 1)
    judge, size = Judge(model, requirement.limit, [requirement.confidence], depth), SIZES[depth - 1]
    chances = judge.integrate(Case(model.centre), size)
    central = float(chances[0])
    if not model.is_precise:
        ends = judge.extreme(Case(model.centre), np.array([-1.0, 1.0]))
        chances = np.append(chances, judge.integrate(ends, size))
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
    depth = affordable_depth(model, results, _EFFORT)
    cost = results * (judging_cost(model, depth) + point_cost(model))
    cost += _USUAL_DRAWS * (1 + len(study.truth)) * (point_cost(model) + 100 * len(model))
    share = 1.0 if depth else min(1.0, max(round(_EFFORT / cost, 2), 0.02))
    if depth:
        return Method(depth, share)
    judge = Judge(model, requirement.limit, [requirement.confidence], 0)
    case = Case(model.centre, pilot[-1][:, :60], plans[:, -1:])
    size = max(
        s for s in SIZES[:-1] if s == SIZES[0] or s * _AUDITED * point_cost(model) < _EFFORT / 6
    )
    count = int(np.clip(_EFFORT / 6 / (size * point_cost(model)), 3, _AUDITED))
    matched = judge.chance(case)
    closest = np.argsort(np.abs(matched - requirement.confidence), kind="stable")[:count]
    gap = np.abs(matched[closest] - judge.integrate(case.take(closest), size)).max()
    return Method(depth, share, float(gap), size)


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
        self._decided: list[dict[bytes, NDArray[np.int64]]] = [{} for _ in range(plans.shape[1])]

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
        tests, decided = self.plans[:, [plan]], self._decided[plan]
        tested, back = _distinct(failures[tests[:, 0] > 0])
        keys = [column.tobytes() for column in tested.T]
        if len(decided) * (len(tested) + 30) * len(self._decided) > _MOST_REMEMBERED:
            decided.clear()
        if new := [i for i, key in enumerate(keys) if key not in decided]:
            results = np.zeros((len(self.model), len(new)))
            results[tests[:, 0] > 0] = tested[:, new]
            judge = self.judge
            central, imprecise = judge.decide(results, tests)
            classical = classical_decisions(
                self.model, results, tests, judge.limit, judge.confidence
            )
            bayes, least_loss = (
                np.where(reaches(central, level), Decision.ACCEPT, Decision.REJECT)
                for level in (judge.confidence, self.break_even)
            )
            choices = np.column_stack([classical, bayes, imprecise, least_loss])
            decided.update(zip((keys[i] for i in new), choices, strict=True))
        return np.array([decided[key] for key in keys])[back].T


def _distinct(failures: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Return the distinct columns, and which of them each column is."""
    rows = np.ascontiguousarray(np.vstack([failures, np.zeros(failures.shape[1])]).T)
    _, first, back = np.unique(
        rows.view(f"V{rows.shape[1] * 8}").ravel(), return_index=True, return_inverse=True
    )
    return failures[:, first], back
