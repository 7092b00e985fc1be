"""Reading the sheets of an XLSX workbook as rows of text."""

import warnings
from datetime import date, time, timedelta
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from reliplan.errors import InputError, Place

MAX_UNPACKED_BYTES = 200 * 2**20
MAX_CELLS = 2_000_000

Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""


class StoredNumber(str):
    """A cell that the spreadsheet holds as a number, so that its separators need no guessing."""


class Unreadable(str):
    """A cell whose value is lost. The text says why."""


def read_sheets(content: bytes, file: str) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet."""
    try:
        with ZipFile(BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise _too_large(file, f"{MAX_UNPACKED_BYTES // 2**20} MB unpacked")
        # Only the formulas tell an empty cell from one that was never calculated.
        values, formulas = (_cells(content, file, calculated) for calculated in (True, False))
    except InputError:
        raise
    except Exception as error:  # the library fails in many ways on a damaged archive
        raise InputError(
            f"This is not a readable XLSX workbook ({type(error).__name__}).",
            "Save it again as XLSX or CSV.",
            place=Place(file),
        ) from None
    return {
        title: [
            (line, [_text(*pair) for pair in zip(row, written, strict=True)])
            for line, (row, written) in enumerate(zip(rows, formulas[title], strict=True), 1)
        ]
        for title, rows in values.items()
    }


def _too_large(file: str, limit: str) -> InputError:
    return InputError(
        f"The workbook is past the limit of {limit}.",
        "Copy the table to a workbook of its own.",
        place=Place(file),
    )


def _cells(content: bytes, file: str, calculated: bool) -> dict[str, list[tuple[Any, ...]]]:
    from openpyxl import load_workbook

    sheets: dict[str, list[tuple[Any, ...]]] = {}
    cells = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book: Any = load_workbook(BytesIO(content), read_only=True, data_only=calculated)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs write a size that is too small
            sheets[sheet.title] = []
            for row in sheet.iter_rows():
                if (cells := cells + len(row) + 1) > MAX_CELLS:
                    raise _too_large(file, f"{MAX_CELLS:,} cells")
                sheets[sheet.title].append(row)
    return sheets


def _text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        never_calculated = written.data_type == "f" and cell.data_type == "n"
        return Unreadable("a formula that was never calculated") if never_calculated else ""
    if cell.data_type == "e":
        return Unreadable(f"the spreadsheet error {value}")
    if isinstance(value, date | time | timedelta):
        return Unreadable("a date or time")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return str(value).replace("\xa0", " ")
