"""Judging the result of a test, and estimating reliability from it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliplan.analyses.assurance.lengths import excess_over, holds, shortest
from reliplan.analyses.assurance.plans import Plan, complement
from reliplan.analyses.assurance.question import ENDS, End, Knowledge, Question
from reliplan.analyses.decisions import verdict
from reliplan.priors.predictive import Conflict, check_conflict
from reliplan.priors.search import Floats

_LOG_ODDS = (-700.0, 35.0)
_LEAST_BOUND = 1e-300  # a bound that underflows would claim an infinite MTBF


@dataclass(frozen=True)
class Estimate:
    """One method's estimate of the failure rate or probability, at the required confidence."""

    method: str
    point: float
    bound: float
    """The one-sided upper bound: the lower bound on the MTBF or the reliability."""
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """What the result of a test shows."""

    result: str
    """`pass`, `fail`, or `incomplete` for a test that stopped short of its plan, or of any."""
    plan: str | None
    """The given plan that it was judged by; without one, by the consumer's risk at its length."""
    demonstrated: bool
    """Whether the result alone shows the requirement at its confidence."""
    probability_low: float | None = None
    """The posterior probability that the requirement is met."""
    probability_high: float | None = None
    verdict: str | None = None
    conflict: Conflict | None = None


def result_under(plan: Plan, failures: int, length: float) -> str:
    """Return `pass`, `fail`, `incomplete`, or `overrun` if the failures may have come late."""
    if failures <= plan.allowed_failures:
        return "pass" if length >= plan.length else "incomplete"
    return "fail" if length <= plan.length else "overrun"


def _result(
    question: Question, method: str, given: Mapping[str, Plan], failures: int, length: float
) -> tuple[str, str | None]:
    if given:
        name = min(given, key=lambda name: abs(given[name].length - length))
        if (result := result_under(given[name], failures, length)) != "overrun":
            return result, name
    seen = np.array([length]), np.array([float(failures)])
    if question.known is not None and method == "assurance":
        risk = question.known.consumer("high", question.limit, *seen)
    else:
        risk = question.law.passing(question.limit, *seen)
    if holds(risk[0], question.consumer):
        return "pass", None
    return "fail" if failures else "incomplete", None


def judge(
    question: Question, method: str, given: Mapping[str, Plan], failures: int, length: float
) -> Judgement:
    """Judge a result by the given plan nearest in length (else by `method`), and the posterior."""
    result, plan = _result(question, method, given, failures, length)
    classical_risk = question.law.passing(question.limit, length, failures)
    demonstrated = bool(holds(classical_risk, complement(question.confidence)))
    if (known := question.known) is None:
        return Judgement(result=result, plan=plan, demonstrated=demonstrated)
    seen = np.array([length]), np.array([float(failures)])
    high, low = (1 - float(known.shortfall(end, question.limit, *seen)[0]) for end in ENDS)
    return Judgement(
        result=result,
        plan=plan,
        demonstrated=demonstrated,
        probability_low=low,
        probability_high=high,
        verdict=verdict(low, high, question.confidence),
        conflict=_conflict(known, failures, length),
    )


def _conflict(known: Knowledge, failures: int, length: float) -> Conflict:
    if not known.is_integrated:
        return check_conflict(known.prior, failures, length)
    units, count = np.array([length]), np.array([float(failures)])
    fewer = float(known.passing("high", units, count)[0])
    more = 1 - float(known.passing("low", units, count - 1)[0]) if failures else 1.0
    return Conflict(more, "more") if more <= fewer else Conflict(fewer, "fewer")


def estimates(question: Question, failures: int, length: float) -> list[Estimate]:
    """Return the classical estimate, and the Bayesian one if there is a prior.

    Classical bounds are exact: chi-squared for a test that ends on time, or Clopper and Pearson's.
    For a set of priors the median is the central prior's, and the bounds cover every member's.
    """
    law, risk = question.law, complement(question.confidence)
    classical = Estimate(
        "classical",
        law.estimate(failures, length),
        law.truth_passing(risk, length, failures),
        law.truth_passing(1 - risk / 2, length, failures - 1) if failures else 0.0,
        law.truth_passing(risk / 2, length, failures),
    )
    if (known := question.known) is None:
        return [classical]
    bayes = Estimate(
        "bayes",
        quantile(Knowledge(known.prior.central(), law), "high", 0.5, failures, length),
        max(quantile(known, "high", question.confidence, failures, length), _LEAST_BOUND),
        quantile(known, "low", risk / 2, failures, length),
        max(quantile(known, "high", 1 - risk / 2, failures, length), _LEAST_BOUND),
    )
    return [classical, bayes]


def quantile(known: Knowledge, end: End, level: float, failures: int, length: float) -> float:
    """Return one end, over the set, of a posterior quantile of the truth."""
    if not known.is_integrated:
        bound = known.prior.upper_quantile if end == "high" else known.prior.lower_quantile
        return float(bound(level, failures, length))
    seen, (least, most) = (np.array([length]), np.array([float(failures)])), _LOG_ODDS

    def excess(above_least: Floats, _: object) -> Floats:
        if (log_odds := least + above_least[0]) >= most:
            return np.array([-1.0])
        risk = known.shortfall(end, float(special.expit(log_odds)), *seen)
        return excess_over(risk, 1 - level, whole=False)

    found = shortest(excess, np.zeros(1), np.array([-3.0 - least]), np.ones(1), whole=False)
    return float(special.expit(least + found[0]))
