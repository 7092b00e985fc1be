"""Numbers and lists as they read in a sentence."""

from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from math import isfinite


def number(value: float, digits: int = 3, rounding: str = ROUND_HALF_EVEN) -> str:
    """Write `digits` significant digits, or every whole digit: 0.0123, 9,275, 1.2e-7."""
    if not isfinite(value):
        return {"inf": "infinity", "-inf": "minus infinity"}.get(str(value), "undefined")
    exact = Decimal(f"{value:.14e}")  # drops binary noise that directed rounding would magnify
    plain = value == 0 or 1e-4 <= abs(value) < 1e9
    if plain:
        digits = max(digits, exact.adjusted() + 1)
    rounded = Context(prec=digits, rounding=rounding).normalize(exact) + 0
    return f"{rounded:,f}" if plain else f"{rounded.normalize():e}".replace("e+", "e")


def at_least(value: float, digits: int = 3) -> str:
    """Write a number rounded up: the safe side for a test length or an upper bound."""
    return number(value, digits, ROUND_CEILING)


def at_most(value: float, digits: int = 3) -> str:
    """Write a number rounded down: the safe side for a lower bound."""
    return number(value, digits, ROUND_FLOOR)


def span(low: float, high: float, digits: int = 3) -> str:
    """Write a range, or one number where both ends read the same."""
    return _join_ends(number(low, digits), number(high, digits))


def percent(probability: float, digits: int = 3) -> str:
    """Write a probability as a percentage that reads 0% or 100% only when it is exactly that."""
    if 1 - 1e-6 < probability < 1:
        return "over 99.9999%"
    if 0 < probability < 1e-6:
        return "under 0.0001%"
    while probability < 1 and number(100 * probability, digits) == "100":
        digits += 1
    return f"{number(100 * probability, digits)}%"


def percent_span(low: float, high: float, digits: int = 3) -> str:
    """Write a range of probabilities as percentages."""
    return _join_ends(percent(low, digits), percent(high, digits))


def percent_beside(low: float, high: float, *marks: float) -> str:
    """Write a range of probabilities with the digits that tell a near miss from each mark."""
    near = [(end, mark) for end in (low, high) for mark in marks if abs(end - mark) > 1e-9]
    digits = 3
    while digits < 9 and any(percent(end, digits) == percent(mark, digits) for end, mark in near):
        digits += 1
    return percent_span(low, high, digits)


def _join_ends(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun: 1 trial, 1,200 trials."""
    return f"{number(count, 6)} {noun if count == 1 else plural or noun + 's'}"


def listing(items: Iterable[str], last: str = "and", most: int = 8) -> str:
    """Join items as "A, B and C", and count those past the first `most`."""
    words = list(items)
    if len(words) > most + 1:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def cell(value: str | float | None, digits: int = 4) -> str:
    """Write any value of a table. A number just under 1 keeps the digits that tell it from 1."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    while value < 1 - 1e-9 and number(value, digits) == "1":
        digits += 1
    return number(value, digits)
