"""The acceptance question, for scripts and notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliplan.analyses.acceptance.planning import FewestTrials
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.steps import ANALYSIS
from reliplan.analyses.acceptance.verdicts import Verdict
from reliplan.priors.sets import PriorSet
from reliplan.reporting.tables import Table


@dataclass(frozen=True, kw_only=True)
class PolicyComparison:
    """How each policy decides, and how often it is right. Every figure is exact."""

    best_policy: str | None
    """The policy that keeps the wanted accuracy, at every truth, from the fewest trials."""
    fewest_trials: Mapping[str, FewestTrials]
    """By policy, for the least accuracy over the truths."""
    verdicts: Mapping[str, Verdict]
    """By policy, on the observed results."""
    sentences: Sequence[str]
    warnings: Sequence[str]
    tables: Mapping[str, Table] = field(repr=False)
    """Those of an acceptance study, such as `accuracy`, `cutoffs` and `sequential`."""


def compare_policies(
    *,
    requirement: Mapping[str, float],
    policies: Mapping[str, PriorSet | Mapping[str, Any]],
    truth: ArrayLike = (),
    trials: ArrayLike | Mapping[str, int] | None = None,
    wanted_accuracy: float = 0.8,
    observed: Mapping[str, int] | None = None,
    sequential: Mapping[str, int] | None = None,
) -> PolicyComparison:
    """Compare ways of deciding whether a failure probability is at most a limit.

    The arguments are the keys of an acceptance study. A prior may also come from `beta_prior`, and
    may then stand for its whole policy. Bad input raises `InputError`.

    After n trials a policy accepts on at most a(n) failures and rejects on r(n) or more, so for a
    true failure probability p, P(accept) = P(Binomial(n, p) <= a(n)) and P(reject) =
    P(Binomial(n, p) >= r(n)). A set of priors accepts when the posterior probability of meeting
    the limit reaches the confidence for all its members, and rejects when it does for none
    (Aughenbaugh and Herrmann, "Reliability-based decision making: a comparison of statistical
    approaches").

    >>> result = compare_policies(
    ...     requirement={"failure_probability": 0.05, "confidence": 0.8},
    ...     policies={"cautious": {"prior": {"mean": 0.04, "strength": [2, 500]}}},
    ...     observed={"failures": 0, "trials": 10},
    ... )
    >>> verdict = result.verdicts["cautious"]
    >>> verdict.decision, round(verdict.probability_low, 3), round(verdict.probability_high, 3)
    ('undecided', 0.797, 0.961)

    Ten clean trials convince most of these priors, but one of middling strength falls just short
    of 80%, so the answer is to keep testing.
    """
    data = {
        "kind": "acceptance",
        "requirement": requirement,
        "policies": _with_priors_named(policies),
        "truth": _listed(truth),
        "trials": _listed(trials),
        "wanted_accuracy": wanted_accuracy,
        "observed": observed,
        "sequential": sequential,
    }
    study = AcceptanceStudy.read(data)
    outcomes = ANALYSIS.enumerate_outcomes(study)
    metrics = ANALYSIS.compute_metrics(study, outcomes)
    findings = ANALYSIS.summarise(study, outcomes, metrics, {})
    return PolicyComparison(
        best_policy=metrics.best_policy,
        fewest_trials={name: record.overall for name, record in metrics.accuracy.items()},
        verdicts=outcomes.verdicts,
        sentences=tuple(findings.sentences),
        warnings=tuple(findings.warnings),
        tables=findings.tables,
    )


def _with_priors_named(policies: Any) -> Any:
    if not isinstance(policies, Mapping):
        return policies
    return {name: {"prior": p} if isinstance(p, PriorSet) else p for name, p in policies.items()}


def _listed(values: Any) -> Any:
    """Write a range or an array as a study file would."""
    if isinstance(values, range) and values and values.step > 0:
        return {"from": values.start, "to": values[-1], "step": values.step}
    if values is None or isinstance(values, Mapping | list | tuple):
        return values
    return np.atleast_1d(values).tolist()
