"""Setting figures printed in the literature beside those that this run computed."""

import csv
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from pathlib import Path

from reliplan.pipeline.plan import Layout, StudyPlan
from reliplan.pipeline.storage import read_json
from reliplan.reporting.wording import number


@dataclass(frozen=True)
class Pair:
    """A printed figure and ours."""

    scenario: str
    where: str
    quantity: str
    printed: str
    ours: str | None
    """None if the study, as it now stands, has no such figure."""
    agrees: bool
    """Whether ours rounds to the printed figure."""
    reason: str


def side_by_side(layout: Layout, study: StudyPlan) -> list[Pair]:
    """Look each of a study's printed figures up in its results."""
    _rows.cache_clear()
    summaries = {scenario.name: layout.summary(study, scenario) for scenario in study.scenarios}
    pairs = []
    for row in study.printed:
        found = _look_up(summaries[row["scenario"]], row) if row["scenario"] in summaries else None
        ours, agrees = _beside(row["printed"], found) if found else (None, False)
        described = {
            key: row[key] for key in ("scenario", "where", "quantity", "printed", "reason")
        }
        pairs.append(Pair(**described, ours=ours, agrees=agrees))
    return pairs


@lru_cache(maxsize=8)
def _rows(table: Path) -> list[dict[str, str]]:
    if not table.is_file():
        return []
    with table.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def _look_up(summary: Path, printed: dict[str, str]) -> str | None:
    if printed["table"] in {"metrics", "conclusions"}:
        value = read_json(summary, {}).get(printed["table"], {}).get(printed["column"])
        return None if value is None else str(value)
    wanted = [part.partition("=") for part in printed["row"].split(";") if part]
    matches = [
        row
        for row in _rows(summary.with_name("tables") / f"{printed['table']}.csv")
        if all(_same(row.get(column.strip(), ""), value.strip()) for column, _, value in wanted)
    ]
    return matches[0].get(printed["column"]) if len(matches) == 1 else None


def _same(cell: str, wanted: str) -> bool:
    try:
        return float(cell) == float(wanted)
    except ValueError:
        return cell == wanted


def _beside(printed: str, found: str) -> tuple[str, bool]:
    """Write ours in the printed figure's unit with a digit more, and say if it rounds to it."""
    unit = "%" if printed.endswith("%") else ""
    try:
        theirs = Decimal(printed.removesuffix("%").replace(",", ""))
        ours = Decimal(found).scaleb(2 if unit else 0)
    except InvalidOperation:
        return found, found.casefold() == printed.casefold()
    _, digits, exponent = theirs.as_tuple()
    agrees = abs(ours - theirs) <= Decimal("0.5000001").scaleb(int(exponent))
    return number(float(ours), max(len(digits) + 1, 3)) + unit, agrees
