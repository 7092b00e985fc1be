"""The keys of an acceptance study."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reliplan.analyses.acceptance.intervals import IntervalRule
from reliplan.analyses.acceptance.policies import Policy, Rule, require_pass_or_fail
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.fields import (
    AsList,
    AsMapping,
    ByShape,
    Model,
    Name,
    OpenProbability,
    Probability,
    WholeNumber,
)
from reliplan.analyses.knowledge import Observation
from reliplan.analyses.study import Requirement, Study
from reliplan.errors import InputError, under

MOST_TRIALS = 10**9
MOST_POLICIES = 200
MOST_TRUTHS = 2_000
MOST_TRIAL_COUNTS = 1_000_001
MOST_LOOKS = 100_000
MOST_ROWS = 5_000_000

Trials = Annotated[WholeNumber, Field(ge=0, le=MOST_TRIALS)]
SomeTrials = Annotated[WholeNumber, Field(ge=1, le=MOST_TRIALS)]


class TrialRange(Model):
    """Evenly spaced numbers of trials."""

    start: Trials = Field(default=1, alias="from")
    """The fewest trials."""
    to: Trials
    """The most trials; it is included when the steps land on it."""
    step: SomeTrials = 1
    """The spacing."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.to < self.start:
            raise InputError(
                f"The range from {self.start:,} to {self.to:,} is empty.",
                "Put the smaller number in `from`.",
                path=("to",),
            )
        return self


class Sequential(Model):
    """Testing in batches, with a decision after each, for as long as a policy is undecided."""

    batch: SomeTrials = 1
    """The trials between decisions. The first decision follows the first batch."""
    max_trials: SomeTrials
    """The cap. The last batch is cut short to end on it."""

    @model_validator(mode="after")
    def _check_batches(self) -> Self:
        if self.batch > self.max_trials:
            raise InputError(
                f"A batch of {self.batch:,} is larger than the cap of {self.max_trials:,} trials.",
                "Lower `batch` or raise `max_trials`.",
                path=("batch",),
            )
        if self.look_count > MOST_LOOKS:
            raise InputError(
                f"This makes {self.look_count:,} batches; the limit is {MOST_LOOKS:,}.",
                "Raise `batch` or lower `max_trials`.",
                path=("batch",),
            )
        return self

    @property
    def look_count(self) -> int:
        """How many decisions there can be."""
        return -(-self.max_trials // self.batch)


class AcceptanceStudy(Study):
    """Is a part reliable enough, and how often does each way of deciding get that right?"""

    kind: Literal["acceptance"]
    """Which question the study asks."""
    requirement: Requirement
    """The worst acceptable `failure_probability` or `reliability`, and the `confidence`."""
    policies: Annotated[dict[Name, Policy], Field(min_length=1, max_length=MOST_POLICIES)]
    """The ways of deciding to compare, by name."""
    truth: list[Probability] = Field(default=[], max_length=MOST_TRUTHS)
    """True failure probabilities at which to score the policies, on both sides of the limit."""
    trials: (
        Annotated[
            Annotated[list[Trials], Field(min_length=1), AsList] | Annotated[TrialRange, AsMapping],
            ByShape,
        ]
        | None
    ) = None
    """The test sizes to try: a list, or `{from, to, step}`. By default, that of `observed`."""
    wanted_accuracy: OpenProbability = 0.8
    """The chance of a right decision for which the fewest trials are sought."""
    observed: Observation | None = None
    """The `failures` and `trials` of a real test, for each policy to judge."""
    sequential: Sequential | None = None
    """Keep testing in batches while undecided."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        alone = [key for key in ("truth", "trials") if isinstance(data.get(key), str | float | int)]
        return {**data, **{key: [data[key]] for key in alone}}

    @model_validator(mode="after")
    def _check_question(self) -> Self:
        require_pass_or_fail(self.requirement, ("requirement",))
        if not self.given("trials", "observed", "sequential"):
            raise InputError(
                "The study names no test.",
                "Give `trials` to plan one, such as {from: 1, to: 500}, or `sequential`, or the "
                "`observed` results to judge.",
            )
        if self.observed is not None:
            self.observed.require_unit("trials", "observed")
            if self.observed.exposure > MOST_TRIALS:
                raise InputError(
                    f"The limit is {MOST_TRIALS:,} trials.",
                    "Check it.",
                    path=("observed", "trials"),
                )
        for name, policy in self.policies.items():
            self._check_policy(name, policy)
        self._check_size()
        return self

    def _check_policy(self, name: str, policy: Policy) -> None:
        with under("policies", name):
            policy.rule(self.requirement)
        if policy.sprt is not None and self.sequential is None:
            raise InputError(
                "A sequential probability ratio test needs batches and a cap.",
                "Add `sequential: {batch: 1, max_trials: 500}`, or remove this policy.",
                path=("policies", name, "sprt"),
            )

    def _check_size(self) -> None:
        if (sizes := len(self.trial_counts())) > MOST_TRIAL_COUNTS:
            raise InputError(
                f"There are {sizes:,} test sizes; the limit is {MOST_TRIAL_COUNTS:,}.",
                "Give a larger `step`.",
                path=("trials",),
            )
        looks = self.sequential.look_count if self.sequential else 0
        for key, count, noun in (("trials", sizes, "test sizes"), ("sequential", looks, "batches")):
            if (rows := len(self.policies) * max(len(self.truths), 1) * count) > MOST_ROWS:
                raise InputError(
                    f"Policies x truths x {noun} make {rows:,} cases; the limit is {MOST_ROWS:,}.",
                    f"Use fewer {noun}, policies or truths.",
                    path=(key,),
                )

    @property
    def truths(self) -> list[float]:
        """The truths in the order given, each once."""
        return list(dict.fromkeys(self.truth))

    @property
    def meets(self) -> list[bool]:
        """Whether accepting is right, for each truth. The limit itself meets the requirement."""
        return [truth <= self.requirement.limit for truth in self.truths]

    def trial_counts(self) -> Sequence[int]:
        """Return the fixed test sizes in ascending order, each once."""
        if all(policy.sprt for policy in self.policies.values()):
            return ()
        if isinstance(self.trials, TrialRange):
            return range(self.trials.start, self.trials.to + 1, self.trials.step)
        if self.trials is None:
            return (int(self.observed.exposure),) if self.observed else ()
        return tuple(sorted(set(self.trials)))

    def rules(self) -> dict[str, Rule]:
        """Return each policy's rule."""
        return {name: policy.rule(self.requirement) for name, policy in self.policies.items()}

    def fixed_rules(self) -> dict[str, IntervalRule | PosteriorRule]:
        """Return the rules that can judge a test of fixed size."""
        rules = self.rules().items()
        return {name: rule for name, rule in rules if not isinstance(rule, RatioRule)}
