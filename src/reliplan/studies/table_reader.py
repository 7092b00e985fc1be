"""The one reader of tables: components, experts and history, from CSV or XLSX."""

import csv
import re
from collections.abc import Sequence
from io import StringIO

from reliplan.errors import InputError, Place, suggest
from reliplan.studies.encoding import decode
from reliplan.studies.located import Text
from reliplan.studies.workbook import Row, StoredNumber, Unreadable, read_sheets

MAX_ROWS = 100_000
NOTE_COLUMNS = ("comment", "description", "note", "reference", "remark", "source")
"""Columns for the reader's eye. Any other unknown one may be a misspelling, and is refused."""

_HEADER_WITHIN = 50
_DELIMITERS = (";", "\t", ",")
_FRACTION = re.compile(r"[-+]?[0-9]*([.,])[0-9]+(?:[eE][-+]?[0-9]+)?\s*%?")
_SUMMARY = re.compile(r"((grand )?totals?|sum|average|mean|median):?", re.IGNORECASE)
_LIKE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_table(
    content: bytes, file: str, *, text: Sequence[str], numbers: Sequence[str]
) -> list[dict[str, str]]:
    """Return the rows under the header, keyed by column. Empty cells and rows are left out."""
    known = [*text, *numbers]
    delimiter, rows = _best_reading(content, file, known)
    start = max(range(min(len(rows), _HEADER_WITHIN)), key=lambda i: _matches(rows[i], known))
    columns = _columns(rows[start], file, known)
    table = [cells for row in rows[start + 1 :] if (cells := _cells(row, columns, file, delimiter))]
    if not 0 < len(table) <= MAX_ROWS:
        raise InputError(
            f"The table has {len(table):,} rows under its header.",
            f"Give 1 to {MAX_ROWS:,}.",
            place=Place(file, rows[start][0]),
        )
    _refuse_summary(rows[start + 1 :], table[-1][0])
    typed = [cell for _, row in table for key, cell in row.items() if key in numbers]
    marks = _decimal_marks(typed, delimiter)
    return [
        {
            key: _number(cell, marks, key, place) if key in numbers else Text(cell, place)
            for key, cell in row.items()
        }
        for place, row in table
    ]


def _best_reading(content: bytes, file: str, known: list[str]) -> tuple[str, list[Row]]:
    """Choose the delimiter, or the sheet, under which a header shows."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "This is an old XLS workbook, or one with a password."
        raise InputError(cause, "Save it as XLSX or CSV, without one.", place=Place(file))
    is_workbook = content.startswith(b"PK\x03\x04")
    if is_workbook:
        readings = read_sheets(content, file)
    else:
        text = decode(content, file)
        readings = {delimiter: _split(text, delimiter) for delimiter in _DELIMITERS}
    scores = {
        name: max((_matches(row, known) for row in rows[:_HEADER_WITHIN]), default=0)
        for name, rows in readings.items()
    }
    best = [name for name, score in scores.items() if score and score == max(scores.values())]
    if not best:
        remedy = f"Give a row that names the columns, from: {', '.join(known)}."
        raise InputError("The table has no header.", remedy, place=Place(file, 1))
    if is_workbook and len(best) > 1:
        cause = f"The sheets '{best[0]}' and '{best[1]}' both hold such a table."
        raise InputError(cause, "Keep one, or hide the other.", place=Place(file))
    return "" if is_workbook else best[0], readings[best[0]]


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for cells in reader:
            rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        rows.append((line, [Unreadable("a cell that never ends")]))
    # An unclosed quote swallows every later row, and in a column of notes nothing would show it.
    if rows and any("\n" in cell for cell in rows[-1][1]) and text.count('"') % 2:
        rows[-1] = rows[-1][0], [Unreadable("a quote that is never closed")]
    return rows


def _heading(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip().casefold())


def _matches(row: Row, known: list[str]) -> int:
    return sum(_heading(cell) in known for cell in row[1])


def _columns(header: Row, file: str, known: list[str]) -> dict[int, str | None]:
    """Map each headed position to its key, or to None for notes."""
    line, cells = header
    columns: dict[int, str | None] = {}
    for position, cell in enumerate(cells):
        if (key := _heading(cell)) in columns.values():
            cause = f"The column '{key}' is repeated."
            raise InputError(cause, "Keep one.", place=Place(file, line))
        if key in known or key.removesuffix("s") in NOTE_COLUMNS:
            columns[position] = key if key in known else None
        elif key:
            remedy = f"{suggest(key, known)} A column headed 'notes' is ignored."
            raise InputError(f"Unknown column '{cell.strip()}'.", remedy, place=Place(file, line))
    return columns


def _cells(
    row: Row, columns: dict[int, str | None], file: str, delimiter: str
) -> tuple[Place, dict[str, str]] | None:
    line, cells = row
    place = Place(file, line)
    found: dict[str, str] = {}
    for position, cell in enumerate(cells):
        key = columns.get(position)
        if isinstance(cell, Unreadable) and (key or delimiter):
            raise InputError(f"This row holds {cell}.", "Type the value in.", place=place)
        if cell.strip() and position not in columns:
            commas = " A comma in a number, as in 1,000 or 0,15, splits it in two."
            raise InputError(
                f"The cell '{cell[:40]}' has no header above it.{commas * (delimiter == ',')}",
                "Give each row one cell for each column.",
                place=place,
            )
        if cell.strip() and key:
            found[key] = cell if isinstance(cell, StoredNumber) else cell.strip()
    return (place, found) if found else None


def _refuse_summary(rows: list[Row], last: Place) -> None:
    """A closing row of totals would count every result twice, or pass for one more expert."""
    for cell in dict(rows)[last.line or 0]:
        if _SUMMARY.fullmatch(cell.strip()):
            cause = f"The last row, '{cell.strip()}', looks like a summary of the others."
            raise InputError(cause, "Remove it or, if it is data, move it up.", place=last)


def _decimal_marks(cells: list[str], delimiter: str) -> set[str]:
    """Return the decimal marks that the table shows beyond doubt, or else its delimiter implies."""
    shown = {
        match[1]
        for cell in cells
        if not isinstance(cell, StoredNumber) and not _LIKE_THOUSANDS.fullmatch(cell)
        if (match := _FRACTION.fullmatch(cell))
    }
    return shown or (set() if delimiter == ";" else {"."})


def _number(cell: str, marks: set[str], key: str, place: Place) -> Text:
    """Give a number a decimal point; refuse one whose separator could mark thousands."""
    if isinstance(cell, StoredNumber) or not (match := _FRACTION.fullmatch(cell)):
        return Text(cell, place)
    in_doubt = marks != {match[1]} or cell.endswith(",000")
    if _LIKE_THOUSANDS.fullmatch(cell) and in_doubt:
        whole, rest = cell.split(match[1])
        raise InputError(
            f"'{cell}' is ambiguous: its separator could mark thousands or decimals.",
            f"Write {whole}{rest} or {whole}{match[1]}{rest}0.",
            path=(key,),
            place=place,
        )
    return Text(cell.replace(",", "."), place)
