"""Result tables: named columns of equal length, and their CSV form."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

Cell = str | bool | int | float | None
Column = Sequence[Cell] | NDArray[Any]

_ROWS_AT_ONCE = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Table:
    """Columns of results. An undefined cell is None, or NaN in an array.

    `pandas.DataFrame(table.columns)` gives a data frame.
    """

    columns: Mapping[str, Column]
    caption: str = ""
    """What the table holds and how it was found, for the report."""

    def __post_init__(self) -> None:
        if len({len(column) for column in self.columns.values()}) > 1:
            raise ValueError(f"Columns differ in length: {list(self.columns)}")

    @classmethod
    def from_rows(
        cls, names: Sequence[str], rows: Iterable[Mapping[str, Cell]], caption: str = ""
    ) -> "Table":
        """Build a table from rows; a cell that a row leaves out is undefined."""
        listed = list(rows)
        if stray := {key for row in listed for key in row}.difference(names):
            raise ValueError(f"Rows have cells outside the table's columns: {sorted(stray)}")
        return cls({name: [row.get(name) for row in listed] for name in names}, caption)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        """Return a column as an array; undefined numbers are NaN."""
        column = self.columns[name]
        if isinstance(column, np.ndarray):
            return column
        if any(isinstance(cell, str) for cell in column):
            return np.array(column, dtype=object)
        return np.array([np.nan if cell is None else cell for cell in column])

    def where(self, **wanted: Cell) -> "Table":
        """Return the rows whose named columns hold the given values."""
        keep = np.ones(len(self), dtype=bool)
        for name, value in wanted.items():
            keep &= self[name] == value
        rows = np.flatnonzero(keep).tolist()
        return Table(
            {
                name: column[rows] if isinstance(column, np.ndarray) else [column[i] for i in rows]
                for name, column in self.columns.items()
            },
            self.caption,
        )

    def select(self, *names: str, caption: str | None = None) -> "Table":
        """Return some of the columns, for a narrower view in the report."""
        chosen = {name: self.columns[name] for name in names}
        return Table(chosen, self.caption if caption is None else caption)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield each row as plain Python values, with None for undefined cells."""
        for start in range(0, len(self), _ROWS_AT_ONCE):
            block = [_plain(c[start : start + _ROWS_AT_ONCE]) for c in self.columns.values()]
            for cells in zip(*block, strict=True):
                yield dict(zip(self.columns, cells, strict=True))

    def write_csv(self, stream: TextIO) -> None:
        """Write one header row and every digit."""
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(_inert(name) for name in self.columns)
        for start in range(0, len(self), _ROWS_AT_ONCE):
            block = [_plain(c[start : start + _ROWS_AT_ONCE]) for c in self.columns.values()]
            texts = [[_inert(c) if isinstance(c, str) else c for c in cells] for cells in block]
            writer.writerows(zip(*texts, strict=True))


def _plain(column: Column) -> list[Cell]:
    if isinstance(column, np.ndarray) and column.dtype != object:
        cells = column.tolist()
    else:
        cells = [cell.item() if isinstance(cell, np.generic) else cell for cell in column]
    return [None if cell != cell else cell for cell in cells]


def _inert(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text
