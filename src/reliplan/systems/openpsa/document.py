"""XML from bytes, with nothing fetched or expanded, and errors that give an element's line."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, XMLParser, fromstring
from xml.parsers import expat

from reliplan.errors import InputError, Place

MAX_BYTES = 20_000_000
MAX_TAGS = 600_000

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_OTHER_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf-8)""", re.IGNORECASE)


@dataclass(frozen=True)
class Document:
    """A parsed file."""

    file: str
    data: bytes
    root: Element

    def line(self, element: Element) -> int:
        """Return where an element opens. Only errors need lines, so this parses the file again."""
        parser, lines = expat.ParserCreate(_marked_encoding(self.data)), []
        parser.StartElementHandler = lambda *_: lines.append(parser.CurrentLineNumber)
        parser.Parse(self.data, True)
        return lines[list(self.root.iter()).index(element)]

    def error(self, element: Element, cause: str, remedy: str) -> InputError:
        """Return an error that points at an element."""
        return InputError(cause, remedy, place=Place(self.file, self.line(element)))


class _RootReachedError(Exception):
    """The prolog, the only place where entities can be declared, is over."""


def parse_xml(data: bytes, file: str) -> Document:
    """Parse XML that declares no entity and relies on no other file."""
    if len(data) > MAX_BYTES or data.count(b"<") > MAX_TAGS:
        raise InputError(
            f"The file passes the limit of {MAX_BYTES:,} bytes or {MAX_TAGS:,} tags.",
            "Export only the fault tree that you want to study.",
            place=Place(file),
        )
    if not data.removeprefix(codecs.BOM_UTF8).strip():
        raise InputError("The file is empty.", "Export the fault tree again.", place=Place(file, 1))
    try:
        _check_prolog(data, file)
        return Document(file, data, fromstring(data, XMLParser(encoding=_marked_encoding(data))))
    except InputError:
        raise
    except (expat.ExpatError, ParseError) as error:
        line, column = (
            error.position if isinstance(error, ParseError) else (error.lineno, error.offset)
        )
        if line == _line_of_stray_byte(data):
            raise InputError(
                "This line is not UTF-8, and the file declares no other encoding.",
                'Save it as UTF-8, or begin it with <?xml version="1.0" encoding="windows-1252"?>.',
                place=Place(file, line),
            ) from None
        raise InputError(
            f"The file is not well-formed XML: {expat.ErrorString(error.code)} "
            f"(column {column + 1}).",
            "Close every tag and quote, write & as &amp;, and save the file as UTF-8.",
            place=Place(file, line),
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            "The file's encoding cannot be read.",
            "Save it as UTF-8, and declare that.",
            place=Place(file, 1),
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    """An editor that changes the encoding writes its mark, but leaves the declaration as it was."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _line_of_stray_byte(data: bytes) -> int | None:
    """Return the first line that is not UTF-8, in a file that should be."""
    if _marked_encoding(data) == "utf-16" or _OTHER_ENCODING.match(data):
        return None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        return len(data[: error.start + 1].splitlines())
    return None


def _check_prolog(data: bytes, file: str) -> None:
    """Refuse entities, and an outside DTD, under which an undefined entity would quietly vanish."""
    parser = expat.ParserCreate(_marked_encoding(data))

    def refuse(cause: str, remedy: str) -> NoReturn:
        raise InputError(cause, remedy, place=Place(file, parser.CurrentLineNumber))

    def stop(*_: object) -> NoReturn:
        raise _RootReachedError

    parser.StartElementHandler = stop
    parser.EntityDeclHandler = lambda name, *_: refuse(
        f"The XML entity '{name}' is not allowed.",
        "Remove it, and write its text where it is used.",
    )
    parser.NotStandaloneHandler = lambda: refuse(
        "The DOCTYPE refers to an outside DTD or entity, which is never read.",
        "Remove the DOCTYPE line.",
    )
    with suppress(_RootReachedError):
        parser.Parse(data, True)
