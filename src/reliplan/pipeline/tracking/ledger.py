"""Which run records a store has yet to receive, known without asking MLflow."""

from dataclasses import dataclass
from pathlib import Path

from reliplan.pipeline.plan import Plan
from reliplan.pipeline.results import OWED
from reliplan.pipeline.storage import read_json, remove, write_json


@dataclass(frozen=True)
class Ledger:
    """The records of a plan, and of the replaced versions that still wait in the outbox."""

    plan: Plan
    store: str | None
    """The store's identity; None if it does not exist yet."""

    def folders(self) -> list[Path]:
        """Return the folder of each version, the replaced ones first."""
        layout = self.plan.layout
        current = [layout.work(*pair) for pair in self.plan.scenarios()]
        return [*sorted(layout.outbox.glob("*")), *current]

    def pending(self) -> dict[Path, list[Path]]:
        """Return each version's unpublished records, oldest first."""
        found = {}
        for work in self.folders():
            published = read_json(self._file(work), [])
            records = [*work.glob("*.record"), *work.glob("sweep-*/*.record")]
            stamps = {record: _stamp(work, record) for record in records}
            waiting = [record for record, stamp in stamps.items() if stamp not in published]
            if waiting := [record for record in waiting if stamps[record]]:
                found[work] = sorted(waiting, key=stamps.__getitem__)
        return found

    def note(self, work: Path, record: Path) -> None:
        """Note that the store has a record."""
        write_json(self._file(work), [*read_json(self._file(work), []), _stamp(work, record)])

    def settle(self) -> None:
        """Release every version that the store has in full."""
        pending = self.pending()
        for work in self.folders():
            if work not in pending:
                remove(work if work.parent == self.plan.layout.outbox else work / OWED)

    def _file(self, work: Path) -> Path:
        return work / f"published-{self.store}.json"


def _stamp(work: Path, record: Path) -> str:
    """Name a record with its time, so that a job which ran again is looked up again."""
    try:
        return f"{record.stat().st_mtime_ns // 10**6} {record.relative_to(work)}"
    except FileNotFoundError:  # Snakemake has just removed it, to run its job again
        return ""
