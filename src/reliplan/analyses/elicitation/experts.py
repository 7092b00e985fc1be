"""How a study states one expert's estimate."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from reliplan.analyses.fields import Model, Name, NonNegative, Number
from reliplan.errors import InputError

MAX_WEIGHT = 1000
_NEAREST_TO_BOUND = 1e-30

Weight = Annotated[NonNegative, Field(le=MAX_WEIGHT)]


class Expert(Model):
    """One estimate. A number alone is `best`, and a pair is `[low, high]`."""

    expert: Name | None = None
    """Who gave it; by default its place in the list, from 1."""
    best: Number | None = None
    """The point estimate."""
    low: Number | None = None
    """The lower end of the interval."""
    high: Number | None = None
    """The upper end of the interval."""
    weight: Weight = 1.0
    """How many experts this one counts as; 0 leaves the estimate out."""

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        if isinstance(data, list | tuple):
            if len(data) != 2:
                raise InputError(
                    f"An interval has two ends, not {len(data)}.",
                    "Write it as [low, high], or as {best: ..., low: ..., high: ...}.",
                )
            return {"low": data[0], "high": data[1]}
        return data if isinstance(data, Mapping | BaseModel) else {"best": data}

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        who = f"Expert {self.expert}" if self.expert else "This expert"
        if self.low is not None and self.high is not None:
            if self.low > self.high:
                raise InputError(
                    f"{who}'s interval [{self.low:.12g}, {self.high:.12g}] is reversed.",
                    "Check both ends against the source: a lost digit is as likely as a swap.",
                    path=("low",),
                )
        elif ends := self.given("low", "high"):
            raise InputError(
                f"{who}'s interval has only its {ends[0]} end.",
                "Give both. For 'at most' or 'at least', the other end is the variable's bound.",
                path=(ends[0],),
            )
        elif self.best is None:
            raise InputError(
                f"{who} has no estimate.",
                "Give `best`, or `low` and `high`, or remove the row.",
                path=("expert",) if self.expert else (),
            )
        return self

    def ends(self, use: str) -> tuple[float, float] | None:
        """Return the estimate that is used, a point having equal ends; None if there is none."""
        interval = None if self.low is None or self.high is None else (self.low, self.high)
        point = None if self.best is None else (self.best, self.best)
        if use == "intervals":
            return interval or point
        return point or (interval if self.low == self.high else None)

    def check(self, name: str, use: str, bounds: tuple[float, float]) -> None:
        """Refuse an estimate that cannot be used within these bounds."""
        lowest, highest = bounds
        for key in self.given("best", "low", "high"):
            value = getattr(self, key)
            if not lowest <= value <= highest:
                raise InputError(
                    f"Expert {name}'s {value:.12g} lies outside the bounds "
                    f"[{lowest:.12g}, {highest:.12g}].",
                    "Correct it, or give the variable wider `bounds`.",
                    path=(key,),
                )
            if 0 < min(value - lowest, highest - value) < _NEAREST_TO_BOUND * (highest - lowest):
                raise InputError(
                    f"Expert {name}'s {value:.12g} is too near a bound to compute with.",
                    f"The limit is {_NEAREST_TO_BOUND:g} of the bounds' width; narrow `bounds`.",
                    path=(key,),
                )
        if (ends := self.ends(use)) is None:
            raise InputError(
                f"Expert {name} has no best estimate, which `use: best` needs.",
                "Add one, or set `use: intervals`, or give this expert a weight of 0.",
                path=("low",),
            )
        if ends[0] == ends[1] and ends[0] in bounds:
            raise InputError(
                f"Expert {name}'s point {ends[0]:.12g} lies exactly on a bound, where a beta's "
                "density is zero or infinite, so it has no usable likelihood.",
                "Give an interval that starts or ends at the bound, or a point inside, or widen "
                "`bounds`.",
                path=("best" if self.best == ends[0] else "low",),
            )


def log_odds_within(values: Any, bounds: tuple[float, float]) -> Any:
    """Return the log-odds of values between the bounds; infinite at and beyond them."""
    inside = np.clip(values, *bounds)
    with np.errstate(divide="ignore"):
        return np.log(inside - bounds[0]) - np.log(bounds[1] - inside)
