"""The second step: how often each policy is right, and how many trials that takes."""

from dataclasses import dataclass, replace

import numpy as np

from reliplan.analyses.acceptance.chances import Chances, binomial_tails, fixed_chances
from reliplan.analyses.acceptance.cutoffs import Counts, Cutoffs
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.planning import FewestTrials, fewest_trials, soonest
from reliplan.analyses.acceptance.policies import Rule
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sequential import Stopping, sequential_chances
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.decisions import clopper_pearson_upper
from reliplan.priors.search import Floats

_CURVE_POINTS = 101
_SEQUENTIAL_CURVE_POINTS = 25
_CURVE_REACH = 0.995
_RISK_ROUNDING = 1e-12


@dataclass(frozen=True)
class Accuracy:
    """One policy's record over the fixed test sizes."""

    by_truth: list[FewestTrials]
    overall: FewestTrials
    """For the least accuracy over the truths, since the real one is not known."""
    at_most_trials: float
    """That least accuracy, at the largest test."""


@dataclass(frozen=True)
class Risks:
    """The true risks of a sequential test. Only a ratio test has a goal, and nominal risks."""

    consumer: float
    producer: float | None = None
    within_nominal: bool | None = None


@dataclass(frozen=True)
class Curves:
    """Chances against the true failure probability, by policy."""

    truths: Floats
    fixed: dict[str, Chances]
    """At the largest fixed test."""
    sequential_truths: Floats
    sequential: dict[str, Stopping]


@dataclass(frozen=True)
class Metrics:
    """Each mapping is by policy, and empty when the study does not ask for it."""

    fixed: Chances
    """By [policy, truth, trials], in one piece so that the largest table needs no copy of it."""
    accuracy: dict[str, Accuracy]
    stopping: dict[str, Stopping]
    risks: dict[str, Risks]
    consumer_risk: dict[str, Floats]
    """The chance of accepting a part at the limit, by fixed test size."""
    curves: Curves | None = None

    @property
    def chances(self) -> dict[str, Chances]:
        """Each policy's part of `fixed`."""
        parts = zip(self.fixed.accept, self.fixed.reject, self.fixed.undecided, strict=True)
        return {name: Chances(*part) for name, part in zip(self.accuracy, parts, strict=True)}

    @property
    def best_policy(self) -> str | None:
        """The policy that keeps the wanted accuracy from the fewest trials; the first, in a tie."""
        return soonest({name: one.overall.stays_from for name, one in self.accuracy.items()})


def headline_metrics(study: AcceptanceStudy, outcomes: Outcomes) -> Metrics:
    """Return the figures at the study's own truths, without the curves."""
    rules, truths = study.rules(), study.truths
    boundaries = outcomes.boundaries.items()
    scored = outcomes.cutoffs if truths else {}
    stacked = np.empty((3, len(scored), len(truths), len(study.trial_counts())))
    accuracy = {}
    for index, (name, rule) in enumerate(scored.items()):
        chances = fixed_chances(rule, truths)
        stacked[:, index] = chances.accept, chances.reject, chances.undecided
        accuracy[name] = _accuracy(study, rule.trials, chances)
    return Metrics(
        fixed=Chances(*stacked),
        accuracy=accuracy,
        stopping={name: sequential_chances(rule, truths) for name, rule in boundaries if truths},
        risks={
            name: _risks(rule, study.requirement.limit, rules[name]) for name, rule in boundaries
        },
        consumer_risk={},
    )


def compute_metrics(study: AcceptanceStudy, outcomes: Outcomes) -> Metrics:
    """Return every exact figure."""
    limit = study.requirement.limit
    return replace(
        headline_metrics(study, outcomes),
        consumer_risk={
            name: binomial_tails(rule.accept_up_to, rule.trials, limit)[0]
            for name, rule in outcomes.cutoffs.items()
        },
        curves=_curves(study, outcomes),
    )


def _accuracy(study: AcceptanceStudy, trials: Counts, chances: Chances) -> Accuracy:
    correct, wanted = chances.correct(np.array(study.meets)[:, None]), study.wanted_accuracy
    return Accuracy(
        by_truth=[fewest_trials(trials, curve, wanted) for curve in correct],
        overall=fewest_trials(trials, correct.min(axis=0), wanted),
        at_most_trials=float(correct[:, -1].min()),
    )


def _risks(boundaries: Cutoffs, limit: float, rule: Rule) -> Risks:
    if not isinstance(rule, RatioRule):
        return Risks(float(sequential_chances(boundaries, [limit]).accept[0]))
    ends = sequential_chances(boundaries, [limit, rule.goal])
    consumer, producer = float(ends.accept[0]), float(ends.reject[1])
    excess = max(consumer / rule.consumer, producer / rule.producer) - 1
    return Risks(consumer, producer, excess <= _RISK_ROUNDING)


def _curves(study: AcceptanceStudy, outcomes: Outcomes) -> Curves:
    largest = {name: rule.at(-1) for name, rule in outcomes.cutoffs.items()}
    truths = _truth_grid(study, list(largest.values()), _CURVE_POINTS)
    at_cap = [rule.at(-1) for rule in outcomes.boundaries.values()]
    # An early stop can err far from the limit, so the sequential curves start at zero.
    top = max(_truth_grid(study, at_cap, 2)[-1], min(2 * study.requirement.limit, 1))
    coarse = np.union1d(np.linspace(0, top, _SEQUENTIAL_CURVE_POINTS), [study.requirement.limit])
    return Curves(
        truths,
        {name: fixed_chances(rule, truths) for name, rule in largest.items()},
        coarse,
        {name: sequential_chances(rule, coarse) for name, rule in outcomes.boundaries.items()},
    )


def _truth_grid(study: AcceptanceStudy, rules: list[Cutoffs], points: int) -> Floats:
    """Span the limit and the truths over which the decision swings, for tests of one size."""
    limit = study.requirement.limit
    ends = [limit]
    for rule in rules:
        trials, accepted = rule.trials[0], max(rule.accept_up_to[0], 0)
        ends.append(1 - float(clopper_pearson_upper(trials - accepted, trials, _CURVE_REACH)))
        unrejected = max(rule.reject_from[0] - 1, int(limit * trials))
        ends.append(float(clopper_pearson_upper(unrejected, trials, _CURVE_REACH)))
    return np.union1d(np.linspace(min(ends), max(ends), points), [limit])
