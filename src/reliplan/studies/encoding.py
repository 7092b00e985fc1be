"""Turning a file's bytes into text, however an editor or a spreadsheet saved it."""

import codecs
import re

from reliplan.errors import InputError, Place

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Read as Windows-1252, other scripts give long runs of accents, and UTF-8 gives pairs such as Ã©.
_MISREAD = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]")


def decode(content: bytes, file: str) -> str:
    """Read Unicode, or else Windows-1252, with every line ending a newline and every space plain.

    Other legacy code pages are not guessed at: on a short table a guess is often wrong.
    """
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _MISREAD.search(content)):
            raise InputError(
                "This file is not all UTF-8, and this line does not look like Windows-1252.",
                "Save it as plain text in UTF-8.",
                place=Place(file, content.count(b"\n", 0, odd.start()) + 1),
            )
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
            return text.lstrip("\ufeff").rstrip("\x1a")  # a doubled mark; DOS's end of file
    raise InputError(
        "This is not text in UTF-8, UTF-16 or Windows-1252.",
        "Save it as plain text in UTF-8.",
        place=Place(file),
    )


def _candidates(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    even, odd = content[0::2].count(0), content[1::2].count(0)
    if max(even, odd) > len(content) / 4:  # UTF-16 without a mark: every other byte is zero
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return "utf-8", "cp1252"
