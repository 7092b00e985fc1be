"""The one process that writes to MLflow: `python -m reliplan.pipeline.tracking.publisher OUT`.

It runs beside the jobs, so that MLflow's slow start overlaps them. A line on its input means that
they are done; the input's end without one means that the run was killed. Each line of its output is
a sign of life, or begins with `!` and says why it gave up.
"""

import gc
import os
import select
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from reliplan.pipeline.plan import Layout, Plan
from reliplan.pipeline.records import Record
from reliplan.pipeline.storage import write_json
from reliplan.pipeline.tracking.ledger import Ledger
from reliplan.pipeline.tracking.store import Store

if TYPE_CHECKING:
    from mlflow import MlflowClient

_POLL_SECONDS = 0.5


def publish_until_done(plan: Plan, store: Store) -> None:
    """Publish each scenario as it finishes, and at the end whatever finished of the others."""
    with store.connect() as client:
        client.get_experiment("0")  # a server that is down shows now, while the jobs run
        ledger = Ledger(plan, store.identity())
        done = False
        while not done:
            _beat()
            done = bool(select.select([sys.stdin], [], [], _POLL_SECONDS)[0])
            if done and not sys.stdin.readline():
                return
            for work, records in ledger.pending().items():
                if done or any(record.stem.startswith("render_") for record in records):
                    _publish(client, store, ledger, work, records, done)
        ledger.settle()
        _export_history(client, plan)


def _publish(
    client: "MlflowClient", store: Store, ledger: Ledger, work: Path, paths: list[Path], done: bool
) -> None:
    from reliplan.pipeline.tracking.runs import VersionRun

    # While jobs run, Snakemake may clear a step's files to run it again: a later pass has them.
    with store.locked(), suppress(*([] if done else [FileNotFoundError])):
        records = {path: Record.read(path) for path in paths}
        run = VersionRun(client, store, work, _beat)
        run.open(min(record.started for record in records.values()))
        for path, record in records.items():
            run.publish(path, record)
            ledger.note(work, path)
        if done or work.parent == ledger.plan.layout.outbox:
            run.close()


def _export_history(client: "MlflowClient", plan: Plan) -> None:
    from reliplan.pipeline.tracking.versions import TrackedStudy

    for study in plan.studies:
        if experiment := client.get_experiment_by_name(study.name):
            changes = TrackedStudy(client, experiment.experiment_id).recent_changes()
            current = {s.name: changes[s.name] for s in study.scenarios if s.name in changes}
            write_json(plan.layout.history(study), current)
        _beat()


def _beat() -> None:
    try:
        print(flush=True)
    except BrokenPipeError:  # the run was killed, and the next one will take over
        os._exit(1)


def main(out: str) -> None:
    """Publish one results folder's records."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(100_000)
    status = 0
    try:
        publish_until_done(Plan.stored(Layout(Path(out).absolute())), Store.chosen())
    except Exception as error:  # whatever the store does, the results stand
        print("!", " ".join(str(error).split())[:400] or type(error).__name__, flush=True)
        status = 1
    os._exit(status)  # all is committed, and MLflow takes a second to unload


if __name__ == "__main__":
    main(sys.argv[1])
