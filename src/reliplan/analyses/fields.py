"""The building blocks of every schema: a strict model, and numbers and names as people type them.

Readers hand over every value as text, so that `no` and `1.10` survive as names; these types decide
what is a number.
"""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from math import isfinite
from numbers import Real
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    Tag,
    WithJsonSchema,
    model_validator,
)

from reliplan.errors import InputError, suggest
from reliplan.priors.sets import Range

MAX_NAME_LENGTH = 200
MAX_TRIALS = 10**12
_NUMBER = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,4})?)\s*(%?)")


class Model(BaseModel):
    """A frozen part of a study that refuses unknown keys and suggests the nearest valid one.

    A model must read back its own `model_dump(mode="json", by_alias=True, exclude_none=True)`
    unchanged: that is the scenario which the steps share.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        data = cls.expand_shorthand(data)
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise InputError(f"Unknown key '{key}'.", suggest(str(key), known), path=(key,))
        return data

    @classmethod
    def expand_shorthand(cls, data: Any) -> Any:
        """Turn any shorter way of writing this model into its mapping."""
        return data

    def given(self, *keys: str) -> list[str]:
        """Return those of `keys` that have a value."""
        return [key for key in keys if getattr(self, key) is not None]

    def require_one_of(self, *keys: str) -> None:
        """Refuse the model unless exactly one of `keys` has a value."""
        found = self.given(*keys)
        remedy = f"Give exactly one of: {', '.join(keys)}."
        if not found:
            raise InputError("A key is missing.", remedy)
        if len(found) > 1:
            cause = f"'{found[0]}' and '{found[1]}' cannot be combined."
            raise InputError(cause, remedy, path=(found[1],))


def read_number(value: Any) -> float:
    """Read a finite number, such as 0.05, 5e-2 or 5%. A comma is never guessed at."""
    if isinstance(value, Real) and not isinstance(value, bool) and isfinite(value):
        return float(value)
    if not isinstance(value, str):
        found = "nothing" if value is None else str(value)[:40]
        raise InputError(f"Expected a number, found {found}.", "Give one, such as 0.05 or 5%.")
    text = value.strip().replace("\N{MINUS SIGN}", "-")
    if match := _NUMBER.fullmatch(text):
        exact = Decimal(match[1]).scaleb(-2 if match[2] else 0)
        if exact and not 1e-300 < abs(float(exact)) < 1e300:
            raise InputError(f"{text[:40]} is beyond what can be computed with.", "Check it.")
        return float(exact)
    if re.search(r"[0-9][,'\s][0-9]", text):
        raise InputError(
            f"'{text[:40]}' is ambiguous: its separator could mark thousands or decimals.",
            "Write it with a decimal point and no thousands separator, such as 1000 or 0.15.",
        )
    raise InputError(f"'{text[:40]}' is not a number.", "Give one, such as 0.05, 5e-2 or 5%.")


def _read_whole_number(value: Any) -> int:
    if type(value) is int or (isinstance(value, str) and re.fullmatch(r"[0-9]{1,30}", value)):
        return int(value)
    if not (number := read_number(value)).is_integer():
        raise InputError(f"{number:g} is not a whole number.", "Give a count, such as 12.")
    return int(number)


def read_name(value: Any) -> str:
    """Read a name: any text on one line, without stray spaces at its ends."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("Expected a name.", "Give text, in quotes if it holds punctuation.")
    name = unicodedata.normalize("NFC", str(value)).strip()
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise InputError(f"A name has 1 to {MAX_NAME_LENGTH} characters.", "Rename it.")
    if any(unicodedata.category(letter) in {"Cc", "Cs", "Zl", "Zp"} for letter in name):
        raise InputError(f"The name {name!r} holds a control character.", "Remove it.")
    return name


def _read_range(value: Any) -> Range:
    if not isinstance(value, list | tuple):
        return Range.of(read_number(value))
    if len(value) != 2:
        raise InputError(f"A range has two ends, not {len(value)}.", "Write it as [low, high].")
    return Range.of([read_number(end) for end in value])


def _shape_of(value: Any) -> str:
    if isinstance(value, Mapping | BaseModel):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<scalar>"


_FROM_TEXT = BeforeValidator(read_number)
_WHOLE = BeforeValidator(_read_whole_number)

Number = Annotated[float, _FROM_TEXT]
NonNegative = Annotated[float, Field(ge=0), _FROM_TEXT]
Positive = Annotated[float, Field(gt=0), _FROM_TEXT]
Probability = Annotated[float, Field(ge=0, le=1), _FROM_TEXT]
OpenProbability = Annotated[float, Field(gt=0, lt=1), _FROM_TEXT]
"""A confidence, risk or limit, for which 0 and 1 make no sense."""
WholeNumber = Annotated[int, _WHOLE]
Count = Annotated[int, Field(ge=0, le=MAX_TRIALS), _WHOLE]
PositiveCount = Annotated[int, Field(ge=1, le=MAX_TRIALS), _WHOLE]
Name = Annotated[str, BeforeValidator(read_name)]
NumberOrRange = Annotated[
    Range,
    PlainValidator(_read_range),
    PlainSerializer(lambda ends: ends.low if ends.is_point else list(ends)),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "number"},
                {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
            ]
        }
    ),
]

# For a key with several forms, so that an error speaks only of the form that was written:
# Annotated[Annotated[list[Count], AsList] | Annotated[Steps, AsMapping], ByShape]
ByShape = Discriminator(_shape_of)
AsScalar, AsList, AsMapping = Tag("<scalar>"), Tag("<list>"), Tag("<mapping>")
