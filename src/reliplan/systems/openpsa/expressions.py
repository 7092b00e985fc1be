"""Evaluating the expressions of parameters and basic events."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from xml.etree.ElementTree import Element

from reliplan.errors import InputError, suggest
from reliplan.systems.openpsa.deviates import Deviate, deviate_of, law_of
from reliplan.systems.openpsa.laws import Law, Point
from reliplan.systems.openpsa.model import Model

HOURS_PER_YEAR = 8760.0

_TIMES = {"hours": 1.0, "years": HOURS_PER_YEAR}
_RATES = {"hours-1": 1.0, "years-1": 1 / HOURS_PER_YEAR, "fit": 1e-9}
_PLAIN = ("bool", "int", "float", "demands")
_CONVERTED = ("years", "years-1", "fit")
_NUMBER = re.compile(r"[+-]?([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][+-]?[0-9]++)?")
_ARITHMETIC: dict[str, Callable[[list[float]], float]] = {
    "neg": lambda values: -values[0],
    "exp": lambda values: math.exp(values[0]),
    "add": math.fsum,
    "sub": lambda values: reduce(operator.sub, values),
    "mul": math.prod,
    "div": lambda values: reduce(operator.truediv, values),
}


@dataclass(frozen=True)
class Value:
    """A number or a deviate; with `mission_hours`, the chance of failing at that uncertain rate.

    `source` is the parameter that holds the number, the deviate or the rate, if one does.
    """

    amount: float | Deviate
    unit: str = ""
    source: str = ""
    mission_hours: float | None = None

    @cached_property
    def law(self) -> tuple[Law, str]:
        """The law of an event with this value, and a note if it is an approximation."""
        if isinstance(self.amount, Deviate):
            return law_of(self.amount, self.mission_hours)
        return Point(self.amount), ""


class Evaluator:
    """Gives basic events their values, working out each parameter once."""

    def __init__(self, model: Model, mission_hours: float | None) -> None:
        self.model = model
        self.mission_hours = mission_hours
        self.converted_units: dict[str, None] = {}

    def values(self, events: list[Element]) -> list[Value]:
        """Return the value of each of these events."""
        values: dict[Element, Value] = {}
        operands = self.model.operands
        # Events with the same number are worked out once.
        alike: dict[object, Element] = {}
        firsts = [alike.setdefault(self._number_of(event) or event, event) for event in events]
        for element in self.model.bottom_up(alike.values()):
            arguments = [values[operand] for operand in operands.get(element, ())]
            try:
                values[element] = self._evaluate(element, arguments)
            except InputError as error:
                raise self.model.document.error(element, error.cause, error.remedy) from None
            except ArithmeticError:
                raise self.model.document.error(
                    element, f"<{element.tag}> has no finite value.", "Check its arguments."
                ) from None
        return [values[event] for event in firsts]

    def _number_of(self, event: Element) -> str | None:
        if event not in self.model.operands:
            raise self.model.document.error(
                self.model.origin(event),
                f"The fault tree gives no value for the event '{self.model.names[event]}'.",
                "Check its spelling, then define its value or give it a prior under `components`.",
            )
        return self.model.operands[event][0].get("value")

    def _evaluate(self, element: Element, arguments: list[Value]) -> Value:
        tag = element.tag
        if tag in ("float", "int"):
            return _number(element.attrib["value"])
        if tag == "define-basic-event":
            return _probability(arguments[0], self.model.names[element])
        if tag == "define-parameter":
            value = _with_unit(arguments[0], element)
            return replace(value, source=value.source or self.model.names[element])
        if tag == "parameter":
            return _with_unit(arguments[0], element)
        if tag == "system-mission-time":
            return self._mission_time(element.get("unit", "hours"))
        if tag == "exponential":
            return self._exponential(*arguments)
        numbers = [_constant(argument, tag) for argument in arguments]
        if tag not in _ARITHMETIC:
            return Value(deviate_of(tag.removesuffix("-deviate"), numbers))
        if not math.isfinite(result := _ARITHMETIC[tag](numbers)):
            raise OverflowError
        return Value(result)

    def _mission_time(self, unit: str) -> Value:
        if unit not in _TIMES:
            raise InputError(f"The mission time cannot be in '{unit}'.", "Write hours or years.")
        if self.mission_hours is None:
            raise InputError(
                "<system-mission-time> has no value: the format leaves it to the study.",
                "Add `mission_hours` beside `fault_tree` (a year is 8760).",
            )
        return Value(self.mission_hours / _TIMES[unit], unit)

    def _exponential(self, rate: Value, time: Value) -> Value:
        per_hour, hours = _hourly(rate, time)
        self.converted_units |= dict.fromkeys(u for u in (rate.unit, time.unit) if u in _CONVERTED)
        hours *= _constant(replace(time, unit=""), "exponential")
        if not 0 <= hours < math.inf:
            raise InputError(f"A time cannot be {hours:g} hours.", "Give 0 or more.")
        if not isinstance(rate.amount, Deviate):
            if rate.amount < 0:
                raise InputError(f"A failure rate cannot be {rate.amount:g}.", "Give 0 or more.")
            return Value(-math.expm1(-rate.amount * per_hour * hours), source=rate.source)
        if rate.mission_hours is not None or rate.amount.family == "beta":
            raise InputError(
                "A probability is not supported as the rate of <exponential>.",
                "Give a number, a gamma deviate or a lognormal deviate.",
            )
        return Value(rate.amount.scaled(per_hour), "", rate.source, hours) if hours else Value(0.0)


def _number(text: str) -> Value:
    if not _NUMBER.fullmatch(text.strip()) or not math.isfinite(number := float(text.strip())):
        raise InputError(f"'{text}' is not a number.", "Write one such as 0.001 or 1e-3.")
    return Value(number)


def _probability(value: Value, event: str) -> Value:
    if value.unit in _TIMES or value.unit in _RATES:
        raise InputError(
            f"The event '{event}' has a value in {value.unit}, not a probability.",
            "Put a rate inside <exponential>, with a time.",
        )
    if not isinstance(value.amount, Deviate) and not 0 <= value.amount <= 1:
        raise InputError(
            f"The event '{event}' has the probability {value.amount:g}.", "Give one from 0 to 1."
        )
    _ = value.law  # so that a deviate that cannot be matched is refused with its event's line
    return value


def _with_unit(value: Value, element: Element) -> Value:
    unit = element.get("unit")
    if unit is None or unit in _PLAIN:
        return value
    if unit not in _TIMES and unit not in _RATES:
        raise InputError(f"'{unit}' is not a unit.", suggest(unit, [*_TIMES, *_RATES, *_PLAIN]))
    if value.unit not in ("", unit):
        raise InputError(
            f"'{element.get('name')}' is given in both {value.unit} and {unit}.", "Use one unit."
        )
    return replace(value, unit=unit)


def _constant(value: Value, tag: str) -> float:
    if isinstance(value.amount, Deviate):
        raise InputError(
            f"<{value.amount.family}-deviate> is not supported as this argument of <{tag}>.",
            "A deviate may be an event's probability, or the rate of <exponential>.",
        )
    if value.unit in _CONVERTED:
        # The arithmetic may or may not be a conversion of the file's own.
        raise InputError(
            f"A value in {value.unit} is not supported inside <{tag}>.",
            "Give it in hours or hours-1, or remove its unit if the expression converts it.",
        )
    return value.amount


def _hourly(rate: Value, time: Value) -> tuple[float, float]:
    """Return the factors that turn a rate and a time into hours."""
    units = rate.unit or "hours-1", time.unit or "hours"
    half_stated = (rate.unit, time.unit) in (("years-1", ""), ("", "years"))
    if half_stated or units[0] not in _RATES or units[1] not in _TIMES:
        raise InputError(
            f"<exponential> has a rate in {rate.unit or 'no unit'} and a time in "
            f"{time.unit or 'no unit'}.",
            "Give the rate, then the time: both in hours, or both as parameters with units.",
        )
    return _RATES[units[0]], _TIMES[units[1]]
