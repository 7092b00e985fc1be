"""Checks on the kind of an argument, for functions that scripts and notebooks call directly."""

from collections.abc import Mapping
from reprlib import repr as brief
from typing import Any

from reliplan.errors import InputError, KeyPath


def wrong_kind(value: object, wanted: str, path: KeyPath = ()) -> InputError:
    """Return the error for a value that is not what is `wanted`, such as "a number"."""
    return InputError(f"Found {brief(value)}.", f"Give {wanted}.", path=path)


def as_number(value: Any, *path: str) -> float:
    """Return any one number as a float. Its range is the caller's to check."""
    if not isinstance(value, str | bytes | bool):
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            pass
    raise wrong_kind(value, "a number", path)


def as_level(value: object) -> float:
    """Return the level of a quantile."""
    if not 0 <= (level := as_number(value, "level")) <= 1:
        raise InputError(f"{level:g} is not a level.", "Give one from 0 to 1, such as 0.9.")
    return level


def check_mapping(value: object, example: str, *path: str) -> None:
    """Refuse what is not a mapping, showing an example of one."""
    if not isinstance(value, Mapping):
        raise wrong_kind(value, f"a mapping, such as {example}", path)
