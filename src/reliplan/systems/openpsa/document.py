"""XML from bytes, with the line of every element, and nothing fetched or expanded."""

import codecs
from dataclasses import dataclass, field
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from reliplan.errors import InputError, Place

MAX_BYTES = 20_000_000
MAX_ELEMENTS = 400_000

_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


@dataclass
class Document:
    """A file's elements, in the order in which they open, each with its line."""

    file: str
    lines: dict[Element, int] = field(default_factory=dict)

    @property
    def root(self) -> Element:
        """The outermost element."""
        return next(iter(self.lines))

    def error(self, element: Element, cause: str, remedy: str) -> InputError:
        """Return an error that points at an element."""
        return InputError(cause, remedy, place=Place(self.file, self.lines[element]))


def parse_xml(data: bytes, file: str) -> Document:
    """Parse XML that declares no entity and relies on no other file.

    This drives expat itself: defusedxml gives no lines, and like ElementTree lets an undefined
    entity vanish from an attribute when the file names an external DTD.
    """
    if len(data) > MAX_BYTES:
        raise InputError(
            f"The file has {len(data):,} bytes; the limit is {MAX_BYTES:,}.",
            "Export only the fault tree that you want to study.",
            place=Place(file),
        )
    # An editor that changes the encoding writes its mark, but leaves the declaration as it was.
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    parser, builder, document = expat.ParserCreate(marked), TreeBuilder(), Document(file)
    lines = document.lines

    def refuse(cause: str, remedy: str) -> NoReturn:
        raise InputError(cause, remedy, place=Place(file, parser.CurrentLineNumber)) from None

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber
        if len(lines) > MAX_ELEMENTS:
            refuse(f"The file has over {MAX_ELEMENTS:,} elements.", "Export a smaller part.")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda name, *_: refuse(
        f"The XML entity '{name}' is not allowed.",
        "Remove it, and write its text where it is used.",
    )
    parser.NotStandaloneHandler = lambda: refuse(
        "The DOCTYPE refers to an outside DTD or entity, which is never read.",
        "Remove the DOCTYPE line.",
    )
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except expat.ExpatError as error:
        refuse(
            f"The file is not well-formed XML: {expat.ErrorString(error.code)} "
            f"(column {error.offset + 1}).",
            "Close every tag and quote, write & as &amp;, and save the file as UTF-8.",
        )
    except (LookupError, ValueError):
        refuse("The file's encoding cannot be read.", "Save it as UTF-8, and declare that.")
    return document
