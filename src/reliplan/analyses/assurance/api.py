"""Planning a demonstration or assurance test from Python."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reliplan.analyses.assurance.plans import Plan
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.analyses.assurance.steps import ANALYSIS
from reliplan.priors.sets import PriorSet
from reliplan.reporting.tables import Table

Keys = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class AssuranceResult:
    """How long to test, and what any observed result shows."""

    recommended: Plan | None
    """The plan to run; None if no plan holds the limits, or none fits."""
    shortest: Plan | None
    """The shortest plan that holds the limits, however unlikely it is to pass."""
    classical: Plan | None
    """The shortest plan that holds the classical risks."""
    given: Mapping[str, Plan]
    """The risks of each of `plans`."""
    history: str
    """`poor`, `helpful`, `sufficient`, or `none` without a prior."""
    conclusions: Mapping[str, str | bool]
    metrics: Mapping[str, float]
    sentences: tuple[str, ...]
    warnings: tuple[str, ...]
    tables: Mapping[str, Table] = field(repr=False)
    """Those of an assurance study, such as `plans` and `operating_characteristic`."""


def plan_assurance(
    *,
    requirement: Keys,
    goal: Keys | None = None,
    risks: Keys | None = None,
    prior: PriorSet | Keys | str | None = None,
    history: Keys | None = None,
    available: Keys | None = None,
    plans: Mapping[str, Keys] | None = None,
    observed: Keys | None = None,
    weibull: Keys | None = None,
    draws: int = 10_000,
    seed: int = 0,
) -> AssuranceResult:
    """Find how long a test must be. The arguments are the keys of an `assurance` study.

    A plan passes with at most c failures. With p(y) the prior's chance of y failures, its posterior
    consumer's risk is the sum of p(y) P(requirement missed | y) over y <= c, divided by the sum of
    p(y). Its producer's risk is the like average of P(goal reached | y) over y > c. The source is
    Medlin, "Improving Test Efficiency: A Bayesian Assurance Case Study" (IDA, 2023).

    >>> result = plan_assurance(
    ...     requirement={"mtbf": 4.2},
    ...     goal={"mtbf": 6},
    ...     risks={"consumer": 0.1, "producer": 0.1},
    ...     prior={"shape": 0.001, "hours": 0.001},
    ...     history={"failures": 65, "hours": 300},
    ...     available={"hours": 50},
    ... )
    >>> plan = result.recommended
    >>> round(plan.length, 3), plan.allowed_failures, round(plan.pass_probability_low, 2)
    (47.445, 8, 0.32)
    >>> round(result.classical.length)
    263

    Fifty hours are enough where a classical test needs 263, but two such tests in three will fail.
    """
    keys = {
        "requirement": requirement,
        "goal": goal,
        "risks": risks,
        "prior": prior,
        "history": history,
        "available": available,
        "plans": plans,
        "observed": observed,
        "weibull": weibull,
    }
    stated = {key: value for key, value in keys.items() if value is not None}
    results = ANALYSIS.run(
        AssuranceStudy.read({"kind": "assurance", "draws": draws, "seed": seed, **stated})
    )
    advice, findings = results.metrics.answer.advice, results.findings
    return AssuranceResult(
        recommended=advice.recommended,
        shortest=advice.shortest,
        classical=advice.classical,
        given=results.outcomes.given,
        history=str(findings.conclusions["history"]),
        conclusions=findings.conclusions,
        metrics=findings.metrics,
        sentences=tuple(findings.sentences),
        warnings=tuple(findings.warnings),
        tables=findings.tables,
    )
