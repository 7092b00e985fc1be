"""Dotted paths, and replacing the values that they name."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from reliplan.errors import InputError, KeyPath, Place, dotted, suggest
from reliplan.studies.located import Text, normal_key
from reliplan.studies.yaml_reader import MAX_NESTING, read_yaml

_PART = r"""\s*"([^"]+)"\s*|\s*'([^']+)'\s*|([^."'][^.]*)"""
_PATH = re.compile(rf"(?:{_PART})(?:\.|\Z)")
_SETTING = re.compile(r"""((?:(?<![^.])"[^"]*"|(?<![^.])'[^']*'|[^=])+?)=(.*)""", re.DOTALL)


@dataclass(frozen=True)
class Override:
    """A value to put at a path. None removes what is there."""

    path: KeyPath
    value: Any
    place: Place | None = None


def read_path(text: str, place: Place | None = None) -> KeyPath:
    """Split a path at its dots, except within quotes."""
    parts, position = [], 0
    while match := _PATH.match(text, position):
        parts.append(normal_key(match[1] or match[2] or match[3]))
        position = match.end()
    if position < len(text) or text.endswith(".") or not 0 < len(parts) <= MAX_NESTING:
        raise InputError(
            f"'{text[:80]}' is not a path.",
            'Join keys with dots, and quote one that holds a dot: components."P 1.2".cost.',
            place=place,
        )
    return tuple(parts)


def read_setting(setting: str) -> Override:
    """Read `PATH=VALUE` from the command line; the value is YAML."""
    place = Place(f"--set {setting[:200]}")
    if not (match := _SETTING.fullmatch(setting)) or not match[2].strip():
        remedy = "Write PATH=VALUE, such as history.failures=3; the value null removes a key."
        raise InputError("A path or a value is missing.", remedy, place=place)
    value = read_yaml(match[2], place.file, numbered=False)
    return Override(read_path(match[1], place), value, place)


def applied(data: Any, override: Override, depth: int = 0) -> Any:
    """Return `data` with one value replaced, sharing whatever is not on the path."""
    if depth == len(override.path):
        return override.value
    part = override.path[depth]
    removes = override.value is None
    is_last = depth + 1 == len(override.path)
    if isinstance(data, list):
        if not (re.fullmatch("[0-9]{1,9}", str(part)) and int(part) < len(data)):
            raise _names_nothing(override, depth, f"It is a list: use 0 to {len(data) - 1}.")
        index = int(part)
        middle = [] if removes and is_last else [applied(data[index], override, depth + 1)]
        return [*data[:index], *middle, *data[index + 1 :]]
    if not isinstance(data, dict | None):
        raise _names_nothing(override, depth, f"It is the single value '{data}': replace it whole.")
    mapping = data or {}
    key = _existing_key(mapping, part)
    if removes and key is None:
        return data
    if removes and is_last:
        return {other: value for other, value in mapping.items() if other != key}
    if key is None:
        key = Text(str(part), override.place) if override.place else str(part)
    return {**mapping, key: applied(mapping.get(key), override, depth + 1)}


def missing_step(data: Any, path: KeyPath) -> tuple[int, list[str]] | None:
    """Return the depth at which a path leaves the mappings of `data`, and the keys found there."""
    for depth, part in enumerate(path):
        if isinstance(data, list) and str(part).isdecimal() and int(part) < len(data):
            data = data[int(part)]
        elif not isinstance(data, dict):
            break
        elif (key := _existing_key(data, part)) is None:
            return depth, list(data)
        else:
            data = data[key]
    return None


def unknown_name(override: Override, depth: int, names: list[str]) -> InputError:
    """Return the error for a path that leads through a name which the study does not have."""
    return _names_nothing(override, depth, suggest(str(override.path[depth]), names))


def differences(old: Any, new: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    """Yield the paths and values that turn `old` into `new`, with its keys in the same order."""
    if isinstance(old, dict) and isinstance(new, dict) and list(new)[: len(old)] == list(old):
        for key, value in new.items():
            yield from differences(old.get(key), value, (*path, key))
    elif old != new:
        yield path, new


def _existing_key(mapping: dict[str, Any], part: str | int) -> str | None:
    if str(part) in mapping:
        return str(part)
    return next((key for key in mapping if normal_key(str(key)) == part), None)


def _names_nothing(override: Override, depth: int, remedy: str) -> InputError:
    within = dotted(override.path[:depth]) or "the study"
    return InputError(
        f"This path names nothing: there is no '{override.path[depth]}' in {within}.",
        remedy,
        path=override.path,
        place=override.place,
    )
