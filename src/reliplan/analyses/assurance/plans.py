"""A test plan, and every risk that it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliplan.analyses.assurance.lengths import holds
from reliplan.analyses.assurance.question import End, Knowledge, Question
from reliplan.analyses.decisions import reaches
from reliplan.priors.search import Floats

Method = Literal["classical", "assurance", "credible", "given"]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Plan:
    """Run `length` hours or trials, and pass with at most `allowed_failures`.

    `_low` and `_high` span a set of priors. A figure that is undefined is None.
    """

    method: str
    allowed_failures: int
    length: float
    classical_consumer_risk: float
    classical_producer_risk: float | None
    posterior_consumer_risk_low: float | None
    posterior_consumer_risk_high: float | None
    posterior_producer_risk_low: float | None
    posterior_producer_risk_high: float | None
    pass_probability_low: float | None
    pass_probability_high: float | None
    meets: bool


@dataclass(frozen=True)
class Plans:
    """One method's plans, as columns with the names of `Plan`. Undefined figures are NaN."""

    method: str
    allowed_failures: Floats
    length: Floats
    classical_consumer_risk: Floats
    classical_producer_risk: Floats
    posterior_consumer_risk_low: Floats
    posterior_consumer_risk_high: Floats
    posterior_producer_risk_low: Floats
    posterior_producer_risk_high: Floats
    pass_probability_low: Floats
    pass_probability_high: Floats
    meets: Flags

    def __len__(self) -> int:
        return self.length.size

    def __getitem__(self, row: int) -> Plan:
        cells: list[Any] = [getattr(self, name)[row].item() for name in COLUMNS]
        cells = [None if cell != cell else cell for cell in cells]
        return Plan(self.method, int(cells[0]), *cells[1:])

    def first_meeting(self) -> Plan | None:
        return self[int(self.meets.argmax())] if self.meets.any() else None

    def rows(self) -> list[Plan]:
        return [self[row] for row in range(len(self))]


COLUMNS = tuple(field.name for field in fields(Plans))[1:]


def complement(probability: float) -> float:
    """Return one minus a probability in decimal, so that 0.8 gives exactly 0.2."""
    return float(1 - Decimal(repr(probability)))


def joined(parts: Sequence[Plans]) -> Plans:
    """Return several lists of one method's plans as one."""
    columns = (np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS)
    return Plans(parts[0].method, *columns)


def meets_classically(question: Question, length: Floats, allowed: Floats) -> Flags:
    meets = holds(question.law.passing(question.limit, length, allowed), question.consumer)
    if question.goal is None:
        return meets
    failing = question.law.failing(question.goal, length, allowed)
    if question.producer is not None:
        meets &= holds(failing, question.producer)
    if question.min_pass is not None and question.known is None:
        meets &= holds(failing, complement(question.min_pass))
    return meets


def within_limits(question: Question, producer: Floats, passing: Floats) -> Flags:
    """Whether plans hold the posterior limits other than the consumer's risk."""
    meets = reaches(passing, question.min_pass or 0.0)
    if question.producer is not None:
        meets &= np.isnan(producer) | holds(producer, question.producer)
    return meets


def _both_ends(known: Knowledge, bound: Callable[[End], Floats]) -> tuple[Floats, Floats]:
    high = bound("high")
    return (high if known.prior.is_precise else np.minimum(bound("low"), high)), high


def assess(question: Question, method: Method, length: ArrayLike, allowed: ArrayLike) -> Plans:
    """Work out every risk of these plans afresh, and judge them against the limits."""
    lengths, counts = np.asarray(length, dtype=float), np.asarray(allowed, dtype=float)
    law, known, limit, goal = question.law, question.known, question.limit, question.goal
    undefined = np.full(counts.shape, np.nan)
    consumer = producer = passing = (undefined, undefined)
    if known is not None:
        consumer = _both_ends(known, lambda end: known.consumer(end, limit, lengths, counts))
        passing = _both_ends(known, lambda end: known.passing(end, lengths, counts))
        if goal is not None:
            producer = _both_ends(known, lambda end: known.producer(end, goal, lengths, counts))
    if method == "classical" or known is None:
        meets = meets_classically(question, lengths, counts)
    elif method == "credible":
        shortfall = known.shortfall("high", limit, lengths, counts)
        meets = holds(shortfall, complement(question.confidence))
    else:
        meets = holds(consumer[1], question.consumer)
        meets &= within_limits(question, producer[1], passing[0])
    classical = (
        law.passing(limit, lengths, counts),
        undefined if goal is None else law.failing(goal, lengths, counts),
    )
    return Plans(method, counts, lengths, *classical, *consumer, *producer, *passing, meets)
