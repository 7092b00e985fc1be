import sqlite3
from dataclasses import replace

import pytest
from mlflow.entities import Metric, Param

from reliplan.pipeline.tracking.bulk import ChildRun, insert_children
from reliplan.pipeline.tracking.store import Store

CHILD = ChildRun("Ö=1", 5, 9, {"a.b": "1"}, {"risk": 0.1}, {"rule": "sweep_point"})


def everything_about(run, database):
    """Return its rows in every table that has any, with its id left out."""
    query = "SELECT m.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE c.name = ?"
    return {
        table: sorted(
            repr(row).replace(run, "")
            for row in database.execute(f"SELECT * FROM {table} WHERE run_uuid = ?", [run])
        )
        for (table,) in database.execute(query, ["run_uuid"]).fetchall()
    }


def test_a_run_added_in_bulk_is_what_the_client_writes(tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path}/bulk.db")
    store = Store.chosen()
    with store.connect() as client, store.database() as database:
        parent = client.create_run("0").info.run_id
        assert insert_children(store, parent, [CHILD])
        (ours,) = client.search_runs(["0"], "metrics.risk = 0.1")

        theirs = client.create_run("0", 5, CHILD.tags, CHILD.name).info.run_id
        client.log_batch(theirs, [Metric("risk", 0.1, 9, 0)], [Param("a.b", "1")])
        client.set_terminated(theirs, "FINISHED", 9)
        assert everything_about(ours.info.run_id, database) == everything_about(theirs, database)

        with pytest.raises(sqlite3.IntegrityError):
            insert_children(store, parent, [CHILD, replace(CHILD, params={"a": None})])
        database.execute("ALTER TABLE tags ADD COLUMN of_a_later_release")
        assert not insert_children(store, parent, [CHILD])
        assert len(client.search_runs(["0"])) == 3
