"""Reading the files that an allocation study names: a fault tree, and a table of components."""

import re
from typing import Any

from reliplan.analyses.analysis import Files
from reliplan.analyses.fields import read_name
from reliplan.errors import InputError

_RANGES = ("mean", "strength", "shape", "mtbf", "hours")
_HISTORY = ("failures", "trials", "hours", "weight")
_OWN = ("cost", "mission_hours", "hours_per_test")
_NUMBERS = (
    *(f"{key}{end}" for key in _RANGES for end in ("", "_low", "_high")),
    *("alpha", "beta", "failures", "trials", "weight"),
    *(f"history_{key}" for key in _HISTORY),
    *_OWN,
)


def read_files(data: dict[str, Any], files: Files) -> None:
    """Put each file's content into the unvalidated study."""
    system = data.get("system")
    if isinstance(system, dict) and isinstance(system.get("fault_tree"), str):
        # Latin-1 keeps every byte, and XML declares its own encoding.
        system["content"] = files.read(system["fault_tree"])[0].decode("latin-1")
    if isinstance(table := data.get("components"), str):
        rows = files.table(table, text=("name", "prior", "units"), numbers=_NUMBERS)
        components: dict[str, Any] = {}
        seen = set()
        for row in rows:
            if "name" not in row:
                raise _mistake(
                    next(iter(row.values())), "This row has no name.", "Fill in the column `name`."
                )
            try:
                name = read_name(row["name"])
            except InputError as error:
                raise _mistake(row["name"], error.cause, error.remedy) from None
            if name in seen:
                raise _mistake(row["name"], f"'{row['name']}' is listed twice.", "Keep one row.")
            seen.add(name)
            components[row["name"]] = _component(dict(row))
        data["components"] = components


def _component(row: dict[str, str]) -> dict[str, Any]:
    component: dict[str, Any] = {key: row[key] for key in _OWN if key in row}
    # `hours` is the prior's, unless the prior has no use for it.
    has_rate = any(key.startswith(("shape", "mtbf")) for key in row)
    history = {}
    for key in _HISTORY:
        columns = [f"history_{key}"] if key == "hours" and has_rate else [f"history_{key}", key]
        if len(cells := [row.pop(column) for column in columns if column in row]) > 1:
            raise _mistake(cells[1], f"The history's {key} is given twice.", "Keep one column.")
        if cells:
            history[key] = cells[0]
    prior: dict[str, Any] = {key: row[key] for key in ("alpha", "beta") if key in row}
    prior |= {key: value for key in _RANGES if (value := _range(row, key)) is not None}
    if "prior" in row:
        component["prior"] = {"baseline": row["prior"], **prior} if prior else row["prior"]
    elif prior:
        component["prior"] = prior
    if history:
        component["history"] = history
    if units := row.get("units"):
        names = re.split(r"[;|,]" if re.search(r"[;|,]", units) else r"\s", units)
        component["units"] = [name.strip() for name in names if name.strip()]
    return component


def _range(row: dict[str, str], key: str) -> str | list[str] | None:
    ends = [row[column] for column in (f"{key}_low", f"{key}_high") if column in row]
    if len(ends) == 1 or (ends and key in row):
        raise _mistake(
            ends[0],
            f"The {key} is neither a value nor a range.",
            f"Fill in either `{key}`, or both `{key}_low` and `{key}_high`.",
        )
    return ends or row.get(key)


def _mistake(cell: str, cause: str, remedy: str) -> InputError:
    return InputError(cause, remedy, path=("components",), place=getattr(cell, "place", None))
