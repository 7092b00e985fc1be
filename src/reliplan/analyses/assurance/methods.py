"""The classical, assurance and credible methods: each one's shortest plans."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from reliplan.analyses.assurance.lengths import excess_over, holds, shortest
from reliplan.analyses.assurance.plans import (
    Flags,
    Method,
    Plan,
    Plans,
    assess,
    complement,
    joined,
    meets_classically,
    within_limits,
)
from reliplan.analyses.assurance.question import MOST_ALLOWED, Knowledge, Question
from reliplan.priors.search import Floats

USUAL_ROWS = 26
"""Every method lists at least the plans that allow 0 to 25 failures."""

_LADDER = 1.4


def shortest_lengths(question: Question, method: Method, allowed: Floats) -> Floats:
    """Return the shortest test that protects the consumer, for each number of allowed failures.

    A longer test only raises the producer's risk and lowers the chance of passing, so if the
    shortest misses those limits, every test that allows so many failures does.
    """
    law, known = question.law, question.known
    if method == "classical" or known is None:
        return law.demonstration(question.limit, question.consumer, allowed)
    if method != "credible" and question.history == "sufficient":
        return np.zeros_like(allowed)
    most = complement(question.confidence) if method == "credible" else question.consumer

    def solve(known: Knowledge, least: Floats, guess: Floats, step: Floats) -> Floats:
        risk = known.shortfall if method == "credible" else known.consumer
        return shortest(
            lambda length, rows: excess_over(
                risk("high", question.limit, length, allowed[rows]), most, whole=law.whole
            ),
            least,
            guess,
            np.ceil(step) if law.whole else step,
            whole=law.whole,
        )

    guess = law.demonstration(question.limit, most, allowed)
    step = guess / (2 * np.sqrt(allowed + 1))
    lengths = solve(replace(known, ends_only=True), allowed * law.whole, guess, step)
    # The worst prior is usually at an end of the weights, and then one search confirms it.
    return solve(known, lengths, lengths, step / 4) if known.is_searched else lengths


def shortest_plans(question: Question, method: Method, allowed: ArrayLike) -> Plans:
    """Return a method's shortest plans for these numbers of allowed failures."""
    counts = np.asarray(allowed, dtype=float)
    return assess(question, method, shortest_lengths(question, method, counts), counts)


def first_that(passes: Callable[[Floats], Flags], start: int, most: int) -> int | None:
    """Return the fewest allowed failures, from `start` to `most`, for which a plan `passes`.

    A ladder of single plans looks ahead, so a hopeless search ends quickly. Every plan below the
    first rung that passes is then tried, since whole trials make the risks saw-toothed.
    """
    rung = start
    while rung <= most and not passes(np.array([float(rung)]))[0]:
        rung = min(int(rung * _LADDER) + USUAL_ROWS, most) if rung < most else most + 1
    if rung > most:
        return None
    while start < rung:
        counts = np.arange(start, min(int(start * _LADDER) + USUAL_ROWS, rung), dtype=float)
        if (found := passes(counts)).any():
            return int(counts[found][0])
        start += counts.size
    return rung


def first_classical(question: Question) -> int | None:
    """Return the failures allowed by the shortest classical plan that holds both risks."""

    def meets(allowed: Floats) -> Flags:
        return meets_classically(
            question, shortest_lengths(question, "classical", allowed), allowed
        )

    if (usual := meets(np.arange(float(USUAL_ROWS)))).any():
        return int(usual.argmax())
    return first_that(meets, USUAL_ROWS, MOST_ALLOWED)


def classical_plan(question: Question) -> Plan | None:
    """Return the shortest classical plan that holds both risks, if the search finds one."""
    allowed = first_classical(question)
    return None if allowed is None else shortest_plans(question, "classical", [allowed])[0]


def _assurance_meets(question: Question, known: Knowledge, allowed: Floats) -> Flags:
    """Whether the shortest assurance plans meet, from only the figures that decide it."""
    length = shortest_lengths(question, "assurance", allowed)
    passing = producer = np.zeros_like(length)
    if question.min_pass is not None:
        passing = known.passing("low", length, allowed)
    if question.goal is not None and question.producer is not None:
        producer = known.producer("high", question.goal, length, allowed)
    return within_limits(question, producer, passing)


def _first_longer_assurance(question: Question, known: Knowledge, most: int) -> int | None:
    """Return the failures allowed by the first assurance plan, past the usual rows, that meets."""
    if (question.min_pass or 0.0) > question.pass_ceiling:
        return None
    return first_that(lambda allowed: _assurance_meets(question, known, allowed), USUAL_ROWS, most)


def any_assurance_fits(question: Question, known: Knowledge, available: float) -> bool:
    """Whether some assurance plan meets and fits. The longest is likeliest to, so it goes first."""
    if (last := most_allowed_in(question, "assurance", available, known.most_allowed)) < 0:
        return False
    return (
        bool(_assurance_meets(question, known, np.array([float(last)]))[0])
        or bool(_assurance_meets(question, known, np.arange(float(min(last, USUAL_ROWS)))).any())
        or _first_longer_assurance(question, known, last) is not None
    )


def classical_plans(question: Question) -> Plans:
    """List the classical plans. Rows too costly to give posterior risks for are skipped."""
    last = max(first_classical(question) or 0, USUAL_ROWS - 1)
    if question.known is not None and last > question.known.most_allowed:
        return shortest_plans(question, "classical", [*range(USUAL_ROWS), last])
    return shortest_plans(question, "classical", np.arange(last + 1))


def assurance_plans(question: Question) -> Plans:
    """List the assurance plans, up to 25 allowed failures or the first that meets."""
    usual = shortest_plans(question, "assurance", np.arange(USUAL_ROWS))
    if usual.meets.any() or (known := question.known) is None:
        return usual
    if (first := _first_longer_assurance(question, known, known.most_allowed)) is None:
        return usual
    return joined([usual, shortest_plans(question, "assurance", np.arange(USUAL_ROWS, first + 1))])


def most_allowed_in(question: Question, method: Method, length: float, most: int) -> int:
    """Return the most failures that a test this long can allow, up to `most`; -1 if not even 0."""
    law, known = question.law, question.known

    def room(allowed: Floats, _: object) -> Floats:
        counts, lengths = np.minimum(allowed, most), np.full_like(allowed, length)
        if method == "classical" or known is None:
            risk = law.passing(question.limit, lengths, counts)
        else:
            risk = known.consumer("high", question.limit, lengths, counts)
        return np.where(holds(risk, question.consumer) & (allowed <= most), 1.0, -1.0)

    guess = np.floor([min(law.expected(question.limit, length), most)])
    step = np.ceil(np.sqrt(guess + 1))
    return int(shortest(room, np.zeros(1), guess, step, whole=True)[0]) - 1
