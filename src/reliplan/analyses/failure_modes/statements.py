"""The parts of a failure-modes study: periods of history, judgements, a requirement and truths."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from reliplan.analyses.fields import (
    AsList,
    AsScalar,
    ByShape,
    Model,
    Name,
    NonNegative,
    NumberOrRange,
    Positive,
    Probability,
    WholeNumber,
    read_name,
)
from reliplan.analyses.study import Requirement
from reliplan.errors import InputError
from reliplan.priors.belief import ANY, MassFunction, mass_function
from reliplan.priors.judgements import odds_judgement
from reliplan.priors.sets import Range

MAX_FAILURES = 10**9
MAX_HOURS = 1e15
LEAST_HOURS = 1e-9


def _read_modes(value: Any) -> str:
    """Read "open|closed" or a list of names. Each name is held to the limit, not the whole."""
    groups = value if isinstance(value, list | tuple) else [value]
    if not groups:
        raise InputError("This set has no modes.", f"Name at least one, or write `{ANY}`.")
    parts = [g.split("|") if isinstance(g, str) else [g] for g in groups]
    return "|".join(read_name(name) for names in parts for name in names)


def _check_hours(value: float) -> None:
    if value and not LEAST_HOURS <= value <= MAX_HOURS:
        remedy = f"Give 0, or from {LEAST_HOURS:g} to {MAX_HOURS:g}."
        raise InputError(f"{value:g} hours is out of range.", remedy, path=("hours",))


ModeSet = Annotated[str, BeforeValidator(_read_modes, json_schema_input_type=str | list[str])]
Failures = Annotated[WholeNumber, Field(ge=0, le=MAX_FAILURES)]
Amount = Annotated[NonNegative, Field(le=1e15)]


class Period(Model):
    """Failures of every mode, and the hours in which they occurred, over one span of age."""

    start: Amount | None = Field(default=None, alias="from")
    """The age at which the period begins, in hours; by default 0."""
    end: Amount | None = Field(default=None, alias="to")
    """The age at which it ends; by default it has no end."""
    failures: Failures
    """How many failures there were, whether or not their mode was recorded."""
    hours: NonNegative
    """How many hours were run at these ages, over all units."""
    weight: Probability = 1.0
    """How much these failures and hours count, from 0 (not at all) to 1."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "trials" in data:
            cause = "These results are in trials, but a failure rate is learned from hours."
            raise InputError(cause, "Give `hours`.", path=("trials",))
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_hours(self.hours)
        if self.failures and not self.hours:
            raise InputError("There are failures in no hours.", "Check both.", path=("hours",))
        if self.ages.width <= 0:
            raise InputError(
                f"This period ends at {self.end:g} h, not after its start at {self.ages.low:g} h.",
                "`from` and `to` are hours of age, and `to` is the later.",
                path=("to",),
            )
        return self

    @property
    def ages(self) -> Range:
        return Range(self.start or 0.0, inf if self.end is None else self.end)


class Odds(Model):
    """A judgement in words: these modes are between so many times as likely as those."""

    modes: ModeSet
    """The first group of modes."""
    times: NumberOrRange | None = None
    """How many times as likely it is as the second, usually as [low, high]."""
    at_least: NonNegative | None = None
    """In place of `times`, where there is no upper end."""
    as_likely_as: ModeSet
    """The second group of modes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("times", "at_least")
        return self


def _form_of(value: Any) -> str:
    is_odds = isinstance(value, Odds) or (
        isinstance(value, Mapping)
        and ("as_likely_as" in value or ("modes" in value and {"times", "at_least"} & set(value)))
    )
    return "<mapping>" if is_odds else "<list>"  # tags that error paths leave out


Judgement = Annotated[
    Annotated[Odds, Tag("<mapping>")] | Annotated[dict[str, Probability], Tag("<list>")],
    Discriminator(_form_of),
]


def read_judgement(modes: Sequence[str], judgement: Odds | Mapping[str, float]) -> MassFunction:
    """Return the mass function of a judgement in either form."""
    if isinstance(judgement, Odds):
        return odds_judgement(
            modes,
            group=judgement.modes,
            times=judgement.times or (judgement.at_least or 0.0, inf),
            as_likely_as=judgement.as_likely_as,
        )
    return mass_function(modes, judgement)


class ModeRequirement(Requirement):
    """The worst acceptable chance of failing in some modes within the mission, or their MTBF."""

    modes: ModeSet = ANY
    """The modes that it limits, as a list or as `open|closed`; by default all."""


class Truth(Model):
    """A supposed state of affairs, against which the models' decisions are scored."""

    mtbf: Annotated[Annotated[Positive, AsScalar] | Annotated[list[Positive], AsList], ByShape]
    """The true MTBF over all modes: one for all ages, or one for each period, youngest first."""
    weights: dict[Name, Amount]
    """The true relative frequency of each mode."""
