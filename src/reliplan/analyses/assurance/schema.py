"""The keys of an assurance study."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from reliplan.analyses.assurance.laws import Law, PassFailTest, TimeTest
from reliplan.analyses.assurance.plans import complement
from reliplan.analyses.assurance.question import MOST_ALLOWED, Knowledge, Question
from reliplan.analyses.fields import (
    Model,
    Name,
    OpenProbability,
    Positive,
    PositiveCount,
    Probability,
    WholeNumber,
)
from reliplan.analyses.knowledge import History, Observation, Prior
from reliplan.analyses.study import Requirement, Study, Target
from reliplan.errors import InputError, KeyPath
from reliplan.priors.sets import PriorSet

MOST_PLANS = 200
MOST_OBSERVED = 1_000_000
_RISKS = (1e-12, 1 - 1e-9)
_HOURS = (1e-15, 1e18)
_PROBABILITIES = (1e-15, 1 - 1e-9)
_MISSIONS = (1e-6, 1e6)
_PRIOR_FAILURES = (1e-12, 1e12)


def _require_between(value: float, ends: tuple[float, float], what: str, *path: str) -> None:
    if not ends[0] <= value <= ends[1]:
        raise InputError(
            f"{what} of {value:.10g} is beyond what can be planned for.",
            f"It must lie between {ends[0]:.10g} and {ends[1]:.10g}.",
            path=path,
        )


class Risks(Model):
    """The risks that a plan may run."""

    consumer: OpenProbability | None = None
    """The most risk of passing a system that misses the requirement; by default 1 - confidence."""
    producer: OpenProbability | None = None
    """The most risk of failing a system that reaches the `goal`; by default it has no limit."""
    min_pass_probability: Probability | None = None
    """The least chance of passing: under the prior, or at the `goal` when there is no prior."""


class Length(Model):
    """An amount of testing."""

    hours: Positive | None = None
    """Hours over all units, for an MTBF."""
    trials: PositiveCount | None = None
    """Pass/fail trials, or units in a Weibull test."""

    @model_validator(mode="after")
    def _check_one_unit(self) -> Self:
        self.require_one_of("hours", "trials")
        if self.hours is not None:
            _require_between(self.hours, _HOURS, "A time", "hours")
        return self

    @property
    def length(self) -> float:
        return float(self.hours or self.trials or 0)


class GivenPlan(Length):
    """A plan of your own, to be judged."""

    allowed_failures: Annotated[WholeNumber, Field(ge=0, le=MOST_ALLOWED)]
    """The most failures with which the test is passed."""

    @model_validator(mode="after")
    def _check_possible(self) -> Self:
        if self.trials is not None and self.allowed_failures > self.trials:
            raise InputError(
                f"The plan allows more failures ({self.allowed_failures}) than it has trials.",
                "Check both counts.",
                path=("allowed_failures",),
            )
        return self


class Weibull(Model):
    """Units that run longer or shorter than a mission, with Weibull lives of known shape."""

    shape: Annotated[Positive, Field(ge=0.05, le=100)]
    """The Weibull shape: 1 for a constant rate, more for wear-out."""
    mission_hours: Positive
    """The mission to which the requirement, goal, prior and history refer."""
    test_hours: Positive | None = None
    """How long each unit runs in the test; by default one mission."""

    @model_validator(mode="after")
    def _check_stretch(self) -> Self:
        _require_between(self.mission_hours, _HOURS, "A time", "mission_hours")
        _require_between(self.missions, _MISSIONS, "A unit's worth in missions", "test_hours")
        return self

    @property
    def unit_hours(self) -> float:
        return self.test_hours or self.mission_hours

    @property
    def missions(self) -> float:
        """The missions that one unit's test is worth."""
        with np.errstate(all="ignore"):
            return float(np.power(self.unit_hours / self.mission_hours, self.shape))


class AssuranceStudy(Study):
    """How long must the test be, given what we already know?"""

    kind: Literal["assurance"]
    """Which question the study asks."""
    requirement: Requirement
    """The worst acceptable reliability. An `mtbf` makes a time test; the others, pass/fail."""
    goal: Target | None = None
    """The better reliability that the design aims at, which a test should rarely fail."""
    risks: Risks = Field(default_factory=Risks)
    """The limits that a plan must hold."""
    prior: Prior | None = None
    """What is believed before the history. Without it, only classical plans are given."""
    history: History | None = None
    """Earlier results, which update the prior."""
    available: Length | None = None
    """The most testing that can be had."""
    plans: Annotated[dict[Name, GivenPlan], Field(max_length=MOST_PLANS)] = Field(
        default_factory=dict
    )
    """Plans of your own, by name."""
    observed: Observation | None = None
    """The result of the test, to be judged."""
    weibull: Weibull | None = None
    """Trades units against hours on each, in a pass/fail test."""

    @property
    def unit(self) -> Literal["hours", "trials"]:
        return "trials" if self.requirement.mtbf is None else "hours"

    @property
    def available_length(self) -> float | None:
        return self.available.length if self.available else None

    @property
    def law(self) -> Law:
        if self.unit == "hours":
            return TimeTest()
        return PassFailTest(self.weibull.missions if self.weibull else 1.0)

    def known(self) -> PriorSet | None:
        """Return the set of priors after the history."""
        if self.prior is None:
            return None
        read = self.prior.on_rate if self.unit == "hours" else self.prior.on_probability
        return read(self.history)

    def knowing(self, prior: Prior, history: History | None) -> Self:
        """Return the study with another prior and history, if it can be planned with them."""
        study = self.model_copy(update={"prior": prior, "history": history})
        study._check_prior()
        return study

    def question(self) -> Question:
        known, confidence = self.known(), self.requirement.confidence
        return Question(
            law=self.law,
            limit=self.requirement.limit,
            confidence=confidence,
            consumer=self.risks.consumer or complement(confidence),
            goal=self.goal.limit if self.goal else None,
            producer=self.risks.producer,
            min_pass=self.risks.min_pass_probability or None,
            known=None if known is None else Knowledge(known, self.law),
        )

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._check_targets()
        self._check_risks()
        self._check_units()
        self._check_prior()
        if self.observed is not None:
            self._check_observed(self.observed)
        return self

    def _check_targets(self) -> None:
        for key, target in (("requirement", self.requirement), ("goal", self.goal)):
            if target is not None and target.mtbf is not None:
                _require_between(target.mtbf, _HOURS, "An MTBF", key, "mtbf")
            elif target is not None:
                _require_between(target.limit, _PROBABILITIES, "A failure probability", key)
        if self.weibull and self.unit == "hours":
            raise InputError(
                "An MTBF assumes a constant failure rate, so it cannot have a Weibull shape.",
                "State the requirement as the `reliability` over `mission_hours`.",
                path=("weibull",),
            )
        if self.goal is None:
            return
        if (self.goal.mtbf is None) != (self.requirement.mtbf is None):
            raise InputError(
                "One of the goal and the requirement is an MTBF, and the other is a probability.",
                "State both the same way.",
                path=("goal",),
            )
        if self.goal.limit >= self.requirement.limit:
            raise InputError(
                "The goal is no better than the requirement, so no test can tell them apart.",
                "Give a goal with a higher MTBF or reliability, or a lower failure probability.",
                path=("goal", *self.goal.given("mtbf", "reliability", "failure_probability")),
            )

    def _check_risks(self) -> None:
        risks, confidence = self.risks, self.requirement.confidence
        _require_between(confidence, (1e-9, 1 - 1e-12), "A confidence", "requirement", "confidence")
        for key in risks.given("consumer", "producer"):
            _require_between(getattr(risks, key), _RISKS, "A risk", "risks", key)
        if risks.producer is not None and self.goal is None:
            raise InputError(
                "A producer's risk is that of failing a system at the goal, and there is none.",
                "Add a `goal`, or remove this risk.",
                path=("risks", "producer"),
            )
        path = ("risks", "min_pass_probability")
        if risks.min_pass_probability == 1:
            raise InputError("No test is sure to be passed.", "Give a value below 1.", path=path)
        if risks.min_pass_probability and self.goal is None and self.prior is None:
            raise InputError(
                "Without a prior or a goal, a plan has no chance of passing to limit.",
                "Add a `prior` or a `goal`, or remove this key.",
                path=path,
            )

    def _check_units(self) -> None:
        for key in self.given("history", "observed"):
            getattr(self, key).require_unit(self.unit, key)
        lengths: dict[KeyPath, Length | None] = {("available",): self.available}
        lengths.update({("plans", name): plan for name, plan in self.plans.items()})
        other = "trials" if self.unit == "hours" else "hours"
        for path, length in lengths.items():
            if length is not None and length.given(other):
                units = " (the number of units)" if self.weibull else ""
                raise InputError(
                    f"This is in {other}, but the requirement calls for a test in {self.unit}.",
                    f"Give `{self.unit}`{units}; hours and trials cannot be mixed.",
                    path=(*path, other),
                )

    def _check_observed(self, observed: Observation) -> None:
        if observed.exposure == 0:
            raise InputError(
                f"A test of no {self.unit} has no result.",
                "Give its length, or remove `observed`.",
                path=("observed", self.unit),
            )
        _require_between(observed.exposure, _HOURS, "A length", "observed", self.unit)
        _require_between(observed.failures, (0, MOST_OBSERVED), "A count", "observed", "failures")

    def _check_prior(self) -> None:
        if (known := self.known()) is None:
            return
        if not known.is_proper:
            what = "This prior is" if known.is_precise else "This set holds a prior that is"
            after = " even after the history" if known.exposure else ""
            needs = "a failure" if self.unit == "hours" else "a failure and a success"
            raise InputError(
                f"{what} improper or degenerate{after}, so it predicts nothing of a test.",
                f"Add a `history` with at least {needs}, or give a prior with every parameter "
                "above 0, or remove the prior for classical plans alone.",
                path=("prior",),
            )
        failures, others = known.corners()
        for value in (failures.min(), failures.max()):
            _require_between(value, _PRIOR_FAILURES, "A prior's worth in failures", "prior")
        for value in (others.min(), others.max()):
            _require_between(value, (1e-12, 1e24), f"A prior's worth in {self.unit}", "prior")
