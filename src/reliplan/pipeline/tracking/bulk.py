"""Adding many finished runs to a SQLite store at once.

MLflow's client takes six transactions for each, which would cost a sweep more than its mathematics.
"""

import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from uuid import uuid4

from reliplan.pipeline.tracking.store import Store

_METRIC_COLUMNS = "run_uuid, key, value, timestamp, step, is_nan"
_COLUMNS = {
    "runs": "run_uuid, name, status, start_time, end_time, artifact_uri, deleted_time, "
    "source_type, source_name, source_version, entry_point_name, user_id, lifecycle_stage, "
    "experiment_id",
    "params": "run_uuid, key, value",
    "tags": "run_uuid, key, value",
    "metrics": _METRIC_COLUMNS,
    "latest_metrics": _METRIC_COLUMNS,
}
_COPY_OF_PARENT = f"""
    INSERT INTO runs ({_COLUMNS["runs"]})
    SELECT :id, :name, 'FINISHED', :started, :ended, replace(artifact_uri, :parent, :id), NULL,
        source_type, source_name, source_version, entry_point_name, user_id, lifecycle_stage,
        experiment_id
    FROM runs WHERE run_uuid = :parent
"""


@dataclass(frozen=True)
class ChildRun:
    """A run's content, in the form that MLflow takes."""

    name: str
    started: int
    ended: int
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]


def insert_children(store: Store, parent: str, children: Sequence[ChildRun]) -> bool:
    """Add them all in one transaction. Add none, and return False, unless the tables are known."""
    if store.file is None:
        return False
    with store.database() as database, database:
        for table, columns in _COLUMNS.items():
            found = database.execute("SELECT name FROM pragma_table_info(?)", [table])
            if {name for (name,) in found} != set(columns.split(", ")):
                return False
        for child in children:
            _insert(database, parent, child)
    return True


def _insert(database: sqlite3.Connection, parent: str, child: ChildRun) -> None:
    run = uuid4().hex
    database.execute(_COPY_OF_PARENT, {"id": run, "parent": parent, **vars(child)})
    metrics = [(*metric, child.ended, 0, False) for metric in child.metrics.items()]
    rows: dict[str, Sequence[tuple[object, ...]]] = {
        "params": list(child.params.items()),
        "tags": [*child.tags.items(), ("mlflow.runName", child.name)],
        "metrics": metrics,
        "latest_metrics": metrics,
    }
    for table, values in rows.items():
        marks = ", ".join("?" for _ in _COLUMNS[table].split(","))
        statement = f"INSERT INTO {table} ({_COLUMNS[table]}) VALUES ({marks})"
        database.executemany(statement, [(run, *row) for row in values])
