"""Values that remember where they were written, so that any error can name a file and line."""

import unicodedata
from collections.abc import Iterator
from typing import Any, Self

from reliplan.errors import KeyPath, Place


class Text(str):
    """A key, value or cell as it was typed. Only a schema decides whether it is a number."""

    place: Place

    def __new__(cls, text: str, place: Place) -> Self:
        located = super().__new__(cls, text)
        located.place = place
        return located

    def __getnewargs__(self) -> tuple[str, Place]:  # type: ignore[override]
        return str(self), self.place


def normal_key(key: str) -> str:
    """Return the form in which two keys count as the same name."""
    return unicodedata.normalize("NFC", key).strip()


def copied(data: Any) -> Any:
    """Copy the mappings and lists, and share the values, which keep their places."""
    if isinstance(data, dict):
        return {key: copied(value) for key, value in data.items()}
    return [copied(item) for item in data] if isinstance(data, list) else data


def locate(data: Any, path: KeyPath) -> Place | None:
    """Return the place of the value at `path`, or of as much of the path as exists."""
    place = None
    for part in path:
        if isinstance(data, dict) and (key := _key_named(data, part)) is not None:
            data = data[key]
            place = _first_place(data if isinstance(data, Text) else [key, data]) or place
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
            place = _first_place(data) or place
        else:
            break
    return place


def _key_named(mapping: dict[Any, Any], part: str | int) -> Any:
    return next((key for key in mapping if normal_key(str(key)) == normal_key(str(part))), None)


def _first_place(data: Any) -> Place | None:
    return next(_places(data), None)


def _places(data: Any) -> Iterator[Place]:
    if isinstance(data, Text):
        yield data.place
    elif isinstance(data, dict | list | tuple):
        for child in data.items() if isinstance(data, dict) else data:
            yield from _places(child)
