"""The density of the truth before and after the test, for drawing."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reliplan.analyses.assurance.laws import PassFailTest
from reliplan.analyses.assurance.observed import quantile
from reliplan.analyses.assurance.question import Knowledge, Question
from reliplan.analyses.assurance.sums import Cases
from reliplan.priors.predictive import poisson_log_pmf
from reliplan.priors.search import Floats

_POINTS = 200
_TAIL = 0.002
_WIDEST = 100.0


@dataclass(frozen=True)
class Density:
    """Densities of the log of the truth: the central prior's, and those at a set's corners."""

    name: str
    truth: Floats
    central: Floats
    corners: list[Floats]


def _density(known: Knowledge, truth: Floats, first: float, second: float, seen: Floats) -> Floats:
    length, failures = seen
    if not isinstance(known.law, PassFailTest):
        shape = first + failures
        return np.asarray(shape * np.exp(poisson_log_pmf(shape, truth * (second + length))))
    if known.is_integrated and length:  # the slope of the distribution function
        cases = Cases(*np.array([[first], [second], [length], [failures]]))
        above = [known.posterior.shortfall(float(value), cases)[0] for value in truth]
        return np.asarray(np.maximum(-np.gradient(above, np.log(truth)), 0))
    alpha, beta = first + failures, second + length - failures
    logs = alpha * np.log(truth) + (beta - 1) * np.log1p(-truth) - special.betaln(alpha, beta)
    return np.asarray(np.exp(logs))


def densities(
    question: Question, known: Knowledge, observed: tuple[int, float] | None
) -> list[Density]:
    """Return the density before the test and, if it has been run, after it."""
    stages = {"before the test": (0, 0.0)} | ({"after the test": observed} if observed else {})
    marks = [question.limit, question.goal or question.limit]
    low, high = marks[1] / _WIDEST, min(marks[0] * _WIDEST, 1 - 1e-9 if known.law.whole else np.inf)
    spans = [
        [quantile(known, "low", _TAIL, *seen), quantile(known, "high", 1 - _TAIL, *seen)]
        for seen in stages.values()
    ]
    spans = np.clip([*spans, [marks[1] / 1.05, marks[0] * 1.05]], low, high).tolist()
    spans.append([np.min(spans), np.max(spans)])
    points = _POINTS // 2 if known.is_integrated else _POINTS
    logs = np.concatenate([np.linspace(np.log(start), np.log(end), points) for start, end in spans])
    truth: Floats = np.exp(np.unique(logs.round(12)))
    members = [known.prior.central_parameters()]
    if not known.prior.is_precise:
        members += sorted(set(zip(*(ends.tolist() for ends in known.prior.corners()), strict=True)))
    found = []
    for name, (failures, length) in stages.items():
        seen = np.array([length, failures])
        central, *corners = (_density(known, truth, *member, seen) for member in members)
        found.append(Density(name, truth, central, corners))
    return found
