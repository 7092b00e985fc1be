"""Reading a study's tracked versions back from the store. It needs no results folder."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Run

from reliplan.pipeline.storage import read_json
from reliplan.pipeline.tracking.history import Version, compare
from reliplan.pipeline.tracking.runs import RAN_TAG, find_runs

_VERSIONS_IN_REPORT = 6


@dataclass(frozen=True)
class TrackedStudy:
    """The finished versions in one experiment."""

    client: MlflowClient
    experiment: str

    def runs(self) -> dict[str, list[Run]]:
        """Return each scenario's runs, in the order in which they last ran."""
        query = f"tags.`{RAN_TAG}` != '' AND attributes.status = 'FINISHED'"
        by_scenario: dict[str, list[Run]] = {}
        for run in sorted(find_runs(self.client, self.experiment, query), key=_ran):
            by_scenario.setdefault(run.data.tags["scenario"], []).append(run)
        return by_scenario

    def version(self, run: Run) -> Version:
        """Read a run's inputs and conclusions from its artifacts, which hold them in full."""
        with TemporaryDirectory() as folder:
            scenario, summary = (
                read_json(Path(self.client.download_artifacts(run.info.run_id, name, folder)))
                for name in ("scenario.json", "summary.json")
            )
        return Version.read(run.info.run_id, _ran(run), scenario, summary)

    def recent_changes(self) -> dict[str, list[dict[str, Any]]]:
        """Return, for each scenario with several versions, its latest changes first."""
        changes = {}
        for scenario, runs in self.runs().items():
            if len(runs) > 1:
                versions = map(self.version, runs[-_VERSIONS_IN_REPORT:])
                changes[scenario] = [asdict(compare(*pair)) for pair in pairwise(versions)][::-1]
        return changes


def _ran(run: Run) -> int:
    return int(run.data.tags[RAN_TAG])
