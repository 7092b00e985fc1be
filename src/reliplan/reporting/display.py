"""A table as a page shows it: rounded, and cut short."""

from itertools import islice
from typing import Any

from reliplan.reporting.tables import Table
from reliplan.reporting.wording import cell

ROWS_SHOWN = 60


def displayed(table: Table) -> dict[str, Any]:
    """Return a table's first rows as text, without the columns that are empty in them."""
    rows = list(islice(table.rows(), ROWS_SHOWN))
    names = [name for name in table.columns if any(row[name] is not None for row in rows)]
    return {
        "caption": table.caption,
        "columns": [name if "." in name else name.replace("_", " ") for name in names],
        "numeric": [not any(isinstance(row[name], str | bool) for row in rows) for name in names],
        "rows": [[cell(row[name]) for name in names] for row in rows],
        "more": len(table) - len(rows),
    }
