"""How a study states a way of deciding, and the rule that it stands for."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, Self

from pydantic import model_validator

from reliplan.analyses.acceptance.intervals import Interval, IntervalRule
from reliplan.analyses.acceptance.posterior import PosteriorRule, TieBreak
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.fields import Model, OpenProbability
from reliplan.analyses.knowledge import History, Prior
from reliplan.analyses.study import Requirement, Target
from reliplan.errors import InputError, KeyPath

Rule = IntervalRule | PosteriorRule | RatioRule


def require_pass_or_fail(target: Target, path: KeyPath) -> None:
    """Refuse an MTBF, which pass/fail trials cannot judge."""
    if target.mtbf is not None:
        raise InputError(
            "An acceptance study counts pass/fail trials, so it cannot judge an MTBF.",
            "Give failure_probability or reliability, or use `kind: assurance` for hours.",
            path=(*path, "mtbf"),
        )
    if target.limit >= 1:
        raise InputError(
            "This reliability cannot be told from 0.", "Check it.", path=(*path, "reliability")
        )


class RatioTest(Model):
    """Wald's sequential probability ratio test between the goal and the requirement."""

    goal: Target
    """What a good part achieves, better than the requirement. A number is a failure probability."""
    consumer: OpenProbability | None = None
    """The nominal chance of accepting a part at the limit; by default 1 - confidence."""
    producer: OpenProbability | None = None
    """The nominal chance of rejecting a part at the goal; by default the same as `consumer`."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and isinstance(data.get("goal"), str | float | int):
            return {**data, "goal": {"failure_probability": data["goal"]}}
        return data

    def rule(self, limit: float, confidence: float, tie_break: TieBreak | None) -> RatioRule:
        """Return the test, or refuse one that cannot tell the goal from the limit."""
        require_pass_or_fail(self.goal, ("sprt", "goal"))
        if self.goal.limit >= limit:
            raise InputError(
                f"The goal, a failure probability of {self.goal.limit:g}, is no better than the "
                f"requirement's {limit:g}.",
                "Give the lower failure probability that a good part is expected to have.",
                path=("sprt", "goal"),
            )
        consumer = self.consumer or float(1 - Decimal(repr(confidence)))
        producer = self.producer or consumer
        if consumer + producer >= 1:
            raise InputError(
                f"Risks of {consumer:g} and {producer:g} add up to 1 or more, as a coin's would.",
                "Give the chances of a wrong decision, such as consumer: 0.1 and producer: 0.1.",
                path=("sprt",),
            )
        return RatioRule(
            goal=self.goal.limit,
            limit=limit,
            consumer=consumer,
            producer=producer,
            reject_at_cap=tie_break == "reject",
        )


class Policy(Model):
    """A way of deciding. It has exactly one of `prior`, `interval` and `sprt`."""

    prior: Prior | None = None
    """Decide by the posterior probability of meeting the requirement. A set may stay undecided."""
    history: History | None = None
    """Earlier results that update `prior`."""
    interval: Interval | None = None
    """Accept when this one-sided upper confidence bound is at most the limit."""
    sprt: RatioTest | None = None
    """Wald's truncated sequential test. It takes part in `sequential` only."""
    confidence: OpenProbability | None = None
    """Replaces the requirement's confidence for this policy."""
    tie_break: TieBreak | None = None
    """Settles undecided by the central prior, or by rejecting (in `sequential`, at the cap)."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        self.require_one_of("prior", "interval", "sprt")
        if self.prior is not None:
            self.prior.on_probability(self.history)
        elif self.history is not None:
            raise InputError(
                "Only a policy with a prior can use earlier results.",
                "Remove `history`, or decide by a prior, such as `prior: jeffreys`.",
                path=("history",),
            )
        if self.sprt and self.sprt.consumer and self.confidence:
            raise InputError(
                "`confidence` and `sprt.consumer` both set the consumer's risk.",
                "Keep one of them.",
                path=("confidence",),
            )
        return self

    def rule(self, requirement: Requirement) -> Rule:
        """Return the rule by which this policy judges the requirement."""
        limit, confidence = requirement.limit, self.confidence or requirement.confidence
        if self.sprt is not None:
            return self.sprt.rule(limit, confidence, self.tie_break)
        if self.interval is not None:
            return IntervalRule(interval=self.interval, limit=limit, confidence=confidence)
        assert self.prior is not None
        prior = self.prior.on_probability(self.history)
        return PosteriorRule(
            prior=prior, limit=limit, confidence=confidence, tie_break=self.tie_break
        )
