"""The errors that reliplan raises on purpose, and where in a file they point."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

KeyPath = tuple[str | int, ...]

_CHOICES_LISTED = 12


@dataclass(frozen=True)
class Place:
    """A line of a file, or another source of input such as a command-line flag."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}, line {self.line}"


class InputError(ValueError):
    """Input that cannot be used, with its cause and what to do about it.

    A schema's validator gives `path`, the keys from its own model down to the bad value; the study
    reader turns that into a file and line. A reader of another file gives `place` itself.
    """

    def __init__(
        self, cause: str, remedy: str = "", *, path: KeyPath = (), place: Place | None = None
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.path = path
        self.place = place

    def __str__(self) -> str:
        parts = [str(self.place or ""), dotted(self.path), f"{self.cause} {self.remedy}".strip()]
        return ": ".join(part for part in parts if part)


class RunError(Exception):
    """A run that could not finish for a reason outside its input, worded for the user."""


@contextmanager
def under(*keys: str | int) -> Iterator[None]:
    """Put these keys in front of the path of any input error."""
    try:
        yield
    except InputError as error:
        path = keys + error.path
        raise InputError(error.cause, error.remedy, path=path, place=error.place) from None


def dotted(path: Sequence[str | int]) -> str:
    """Write a key path as users do, quoting any part that holds a dot."""
    return ".".join(f'"{part}"' if "." in str(part) else str(part) for part in path)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a remedy that names the nearest valid choice, or lists them when none is near."""
    valid = list(choices)
    folded = {choice.casefold(): choice for choice in valid}
    if nearest := get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean '{folded[nearest[0]]}'?"
    if not valid:
        return "Remove it."
    more = ", ..." if len(valid) > _CHOICES_LISTED else "."
    return f"Use one of: {', '.join(valid[:_CHOICES_LISTED])}{more}"
