"""Reading YAML into mappings, lists and located text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from reliplan.errors import InputError, Place
from reliplan.studies.located import Text, copied, normal_key

MAX_NESTING = 40
MAX_VALUES = 500_000
"""Counted with every alias written out, which is how a small file can stand for a huge one."""

_NULLS = {"", "~", "null", "Null", "NULL"}
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "map", "seq")}
_INDENT = re.compile(r"[ \t]*")


def read_yaml(text: str, file: str, *, numbered: bool = True) -> Any:
    """Parse one document. `numbered` is false for a source without lines, such as a flag."""
    builder = _Builder(file, numbered)
    try:
        return builder.document(YAML(typ="safe", pure=True).parse(_without_tabs(text, file)))
    except MarkedYAMLError as error:
        # An unclosed bracket or quote is noticed lines later; its context is where it opened.
        unclosed = re.search("flow|quoted|simple key", error.context or "") and error.context_mark
        mark = error.context_mark if unclosed else error.problem_mark
        raise InputError(
            f"This is not valid YAML: {', '.join(filter(None, [error.context, error.problem]))}.",
            "Check the indentation, that brackets and quotes are closed, and that text holding "
            "': ' or ' #' is in quotes.",
            place=builder.place(mark),
        ) from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        position = getattr(error, "position", None)
        line = None if position is None else text.count("\n", 0, position) + 1
        raise InputError(
            f"This is not valid YAML: {str(error).splitlines()[0]}.",
            "Remove what is named, and save the file as plain text.",
            place=Place(file, line),
        ) from None


def _without_tabs(text: str, file: str) -> str:
    """Read tabs as spaces, unless the meaning would depend on how wide a tab is."""
    lines = text.split("\n")
    indents = [match[0] if (match := _INDENT.match(line)) else "" for line in lines]
    used = {
        number: indent
        for number, (line, indent) in enumerate(zip(lines, indents, strict=True), 1)
        if line.strip()[:1] not in {"", "#"}
    }
    tabbed = [number for number, indent in used.items() if "\t" in indent]
    if tabbed and any(indent.startswith(" ") or " \t" in indent for indent in used.values()):
        raise InputError(
            "This line is indented with a tab, and others with spaces.",
            "Indent with spaces only.",
            place=Place(file, tabbed[0]),
        )
    return "\n".join(
        " " * len(indent.replace("\t", "    ")) + line[len(indent) :].replace("\t", " ")
        for line, indent in zip(lines, indents, strict=True)
    )


@dataclass
class _Builder:
    file: str
    numbered: bool
    anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)
    values: int = 0

    def place(self, mark: Any) -> Place:
        return Place(self.file, mark.line + 1 if mark and self.numbered else None)

    def refuse(self, event: Any, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, place=self.place(event.start_mark))

    def document(self, stream: Iterator[Any]) -> Any:
        found = None
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                value = self.node(next(stream), stream, 0)
                if found is not None and value is not None:
                    raise self.refuse(event, "A second document starts here.", "Keep one a file.")
                found = value if found is None else found
        return found

    def node(self, event: Any, stream: Iterator[Any], depth: int) -> Any:
        before = self.values
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                cause = f"The alias *{event.anchor} names nothing that is complete above it."
                raise self.refuse(event, cause, f"Define &{event.anchor} first, or quote the text.")
            value, size = self.anchors[event.anchor]
            self.count(event, size, depth + _depth(value))
            return copied(value)
        if event.tag is not None and str(event.tag) not in _PLAIN_TAGS:
            raise self.refuse(event, f"The tag '{event.tag}' is not supported.", "Remove it.")
        self.count(event, 1, depth)
        if isinstance(event, events.ScalarEvent):
            value = None if _is_null(event) else Text(event.value, self.place(event.start_mark))
        else:
            children = []
            while not isinstance(child := next(stream), events.CollectionEndEvent):
                children.append((child, self.node(child, stream, depth + 1)))
            is_mapping = isinstance(event, events.MappingStartEvent)
            if event.flow_style:
                self.refuse_split_numbers([child for child, _ in children], is_mapping)
            value = self.mapping(children) if is_mapping else [item for _, item in children]
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def count(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        if depth > MAX_NESTING:
            raise self.refuse(event, f"The limit of nesting is {MAX_NESTING}.", "Flatten it.")
        if self.values > MAX_VALUES:
            cause = f"With its aliases written out, the file has more than {MAX_VALUES:,} values."
            raise self.refuse(event, cause, "Use fewer aliases, or move long lists to a table.")

    def mapping(self, children: list[tuple[Any, Any]]) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for (event, key), (_, value) in zip(children[::2], children[1::2], strict=True):
            if isinstance(event, events.ScalarEvent):  # as a key, `null` is a name like any other
                key = Text(event.value, self.place(event.start_mark))
            if not isinstance(key, Text):
                raise self.refuse(event, "A key must be plain text.", "Put it in quotes.")
            if (name := normal_key(key)) in lines:
                cause = f"The key '{key}' is repeated: it is also on line {lines[name]}."
                raise self.refuse(event, cause, "Keep one, or rename one.")
            lines[name] = event.start_mark.line + 1
            if key != "<<" or getattr(event, "style", None):
                own[key] = value
                continue
            for source in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(source, dict):
                    raise self.refuse(event, "'<<' merges mappings only.", "Name one by its alias.")
                merged |= source
        return {key: value for key, value in merged.items() if key not in own} | own

    def refuse_split_numbers(self, children: list[Any], is_mapping: bool) -> None:
        """Inside brackets a comma ends a value, so YAML itself reads 1,000 as 1 and 000."""
        gaps = [(a, b, b.start_mark.index - a.end_mark.index) for a, b in pairwise(children)]
        spaced_elsewhere = any(gap > 1 for _, _, gap in gaps)
        for index, (left, right, gap) in enumerate(gaps):
            whole, rest = _plain_text(left), _plain_text(right)
            if gap != 1 or not (re.fullmatch(r"[-+]?[0-9]+", whole) and re.match(r"[0-9]", rest)):
                continue
            if is_mapping:  # what follows the comma became a key without a value
                split = index % 2 == 1 and _is_null(children[index + 2])
            else:
                like_a_group = re.fullmatch(r"[0-9]+(e.*|%)?|[0-9]{3}\..*", rest, re.IGNORECASE)
                split = bool(re.match(r"0[0-9]", rest) or (spaced_elsewhere and like_a_group))
            if split:
                raise self.refuse(
                    left,
                    f"'{whole},{rest}' is ambiguous: inside brackets a comma separates values.",
                    "Write numbers with a decimal point and no thousands separator, and put a "
                    "space after a comma that separates.",
                )


def _plain_text(event: Any) -> str:
    return str(event.value) if isinstance(event, events.ScalarEvent) and not event.style else ""


def _is_null(event: Any) -> bool:
    is_plain = isinstance(event, events.ScalarEvent) and not event.style and event.tag is None
    return is_plain and event.value in _NULLS


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
