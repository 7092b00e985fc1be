"""Writing records as MLflow runs: one for a scenario's version, with a child for each job.

A run is tagged with what it stands for and is finished last. So a publication that was cut short
resumes, and one that is repeated adds nothing.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag

from reliplan.errors import RunError
from reliplan.pipeline.records import Record
from reliplan.pipeline.storage import digest, folder_names, read_json
from reliplan.pipeline.tracking.bulk import ChildRun, insert_children
from reliplan.pipeline.tracking.history import as_text, flattened
from reliplan.pipeline.tracking.store import FOLDER_TAG, Store

VERSION_TAG = "reliplan.version"
RAN_TAG = "reliplan.ran"
MAX_PARAMS = 1000
"""A larger scenario has the rest of its inputs in its artifact `scenario.json` alone."""

_KEY_TAG = "reliplan.key"
_PARENT_TAG = "mlflow.parentRunId"
_BATCH = 100
_LONGEST_TEXT = 5000


def safe_key(key: str) -> str:
    """Return a key that MLflow takes. One that had to change ends with a hash, to stay distinct."""
    safe = re.sub(r"[^\w .:-]", "_", key.replace('"', ""))[:250].lstrip(".") or "_"
    return safe if safe == key else f"{safe[:240]}-{digest(key)[:6]}"


def find_runs(client: MlflowClient, experiment: str, query: str) -> Iterator[Run]:
    """Yield every run that matches, page by page."""
    page = client.search_runs([experiment], query)
    yield from page
    while page.token:
        page = client.search_runs([experiment], query, page_token=page.token)
        yield from page


@dataclass
class VersionRun:
    """The run of the version whose working folder is `work`."""

    client: MlflowClient
    store: Store
    work: Path
    on_progress: Callable[[], None]
    _experiment: str = ""
    _id: str = ""
    _finished: bool = False
    _children: dict[str, Run] = field(default_factory=dict)

    def open(self, started: int) -> None:
        """Find the run or create it, with the scenario's inputs as parameters."""
        request = read_json(self.work / "request.json")
        made = request["provenance"]
        self._experiment = self._find_experiment(made["study"])
        query = f"tags.`{VERSION_TAG}` = '{made['version']}'"
        run = next(find_runs(self.client, self._experiment, query), None)
        if run is None:
            tags = {VERSION_TAG: made["version"]}
            run = self.client.create_run(self._experiment, started, tags, made["scenario"])
        self._id, self._finished = run.info.run_id, run.info.status == "FINISHED"
        self._children = self._find_children("!=")
        if "scenario" not in run.data.tags:
            params = dict(islice(flattened(request["values"]).items(), MAX_PARAMS))
            tags = {f"input.{Path(path).name}": sha for path, sha in made["inputs"].items()}
            tags |= {"release": made["reliplan"], "code_version": made["code"]}
            tags |= {"kind": params["kind"], "seed": made["seed"], "scenario": made["scenario"]}
            self._log(self._id, started, {"scenario": made["scenario"], **params}, {}, tags)

    def publish(self, path: Path, record: Record) -> None:
        """Add a job's run, and whatever that job adds to the version's own."""
        if record.rule == "render_sweep":
            self._publish_sweep(path.parent, record)
        if record.rule == "render_report":
            self._publish_results(record)
        key = path.relative_to(self.work).with_suffix("").as_posix()
        self._add([self._child(key, record.rule, record, {})])

    def close(self) -> None:
        """Mark the run as failed if its scenario has not finished by the end of the workflow."""
        if not self._finished:
            self.client.set_terminated(self._id, "FAILED")

    def _publish_results(self, record: Record) -> None:
        page = self.work / "page"
        if not self._finished:
            summary = read_json(page / "summary.json")
            tags = _conclusions(summary) | {"mlflow.note.content": _note(summary["sentences"])}
            self._log(self._id, record.ended, {}, _numbers(summary), tags)
            self._upload(page, "")
            for file in (page / "summary.json", self.work / "scenario.json"):
                self.client.log_artifact(self._id, str(file))
        self.client.set_tag(self._id, RAN_TAG, record.ended)
        if not self._finished:
            self.client.set_terminated(self._id, "FINISHED", record.ended)
            self._finished = True

    def _publish_sweep(self, folder: Path, record: Record) -> None:
        self._children |= self._find_children("=")
        points = read_json(folder / "page" / "sweep.json")["points"]
        children = []
        # A millisecond apart, so that MLflow lists and charts them in order.
        for started, point in enumerate(points, record.ended - len(points)):
            name = ", ".join(f"{path}={as_text(value)}" for path, value in point["params"].items())
            # As parameters, conclusions can be an axis of MLflow's charts.
            params = point["params"] | _conclusions(point)
            own = Record("sweep_point", started, record.ended, params, _numbers(point))
            tags = _conclusions(point) | ({"problem": point["problem"]} if point["problem"] else {})
            children.append(self._child(digest(point["params"]), name, own, tags))
        self._add(children)
        self._upload(folder / "page", f"{folder.name}/")

    def _child(self, key: str, name: str, record: Record, tags: Mapping[str, Any]) -> ChildRun:
        marks = {_PARENT_TAG: self._id, _KEY_TAG: key, "rule": record.rule}
        metrics = {safe_key(key): value for key, value in record.metrics.items()}
        texts = _texts(record.params), metrics, _texts({**marks, **tags})
        return ChildRun(name[:240], record.started, record.ended, *texts)

    def _add(self, children: list[ChildRun]) -> None:
        """Add those that the store lacks, and finish any that were cut short."""
        new = [child for child in children if child.tags[_KEY_TAG] not in self._children]
        if len(new) > 1 and insert_children(self.store, self._id, new):
            children = [child for child in children if child.tags[_KEY_TAG] in self._children]
        for child in children:
            run = self._children.get(child.tags[_KEY_TAG]) or self.client.create_run(
                self._experiment, child.started, child.tags, child.name
            )
            if run.info.status != "FINISHED":
                self._log(run.info.run_id, child.ended, child.params, child.metrics, {})
                self.client.set_terminated(run.info.run_id, "FINISHED", child.ended)
            self.on_progress()

    def _find_children(self, relation: str) -> dict[str, Run]:
        query = f"tags.`{_PARENT_TAG}` = '{self._id}' AND tags.rule {relation} 'sweep_point'"
        runs = find_runs(self.client, self._experiment, query)
        return {run.data.tags.get(_KEY_TAG, ""): run for run in runs}

    def _find_experiment(self, name: str) -> str:
        experiment = self.client.get_experiment_by_name(name)
        if experiment is None:
            (folder,) = folder_names([name])
            location = self.store.artifact_location(folder)
            return str(self.client.create_experiment(name, location, {FOLDER_TAG: folder}))
        if experiment.lifecycle_stage != "active":
            raise RunError(
                f"Its experiment '{name}' was deleted. Restore it with "
                f"`mlflow experiments restore -x {experiment.experiment_id}`, or rename the study."
            )
        return str(experiment.experiment_id)

    def _upload(self, page: Path, prefix: str) -> None:
        for part in ("tables", "figures"):
            self.client.log_artifacts(self._id, str(page / part), prefix + part)
            self.on_progress()

    def _log(
        self,
        run: str,
        time: int,
        params: Mapping[str, Any],
        metrics: Mapping[str, float],
        tags: Mapping[str, Any],
    ) -> None:
        lists: list[list[Any]] = [
            [Metric(safe_key(key), value, time, 0) for key, value in metrics.items()],
            [Param(*pair) for pair in _texts(params).items()],
            [RunTag(*pair) for pair in _texts(tags).items()],
        ]
        # Tags come last, because one of them shows that the parameters are all there.
        for start in reversed(range(0, max(map(len, lists)), _BATCH)):
            batch = (entries[::-1][start : start + _BATCH] for entries in lists)
            self.client.log_batch(run, *batch)  # type: ignore[arg-type]


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {safe_key(key): as_text(value)[:_LONGEST_TEXT] for key, value in values.items()}


def _conclusions(found: Mapping[str, Any]) -> dict[str, Any]:
    return {f"conclusion.{key}": value for key, value in found["conclusions"].items()}


def _numbers(found: Mapping[str, Any]) -> dict[str, float]:
    """Return the metrics, with each yes or no conclusion as 1 or 0."""
    flags = {k: float(v) for k, v in _conclusions(found).items() if isinstance(v, bool)}
    return {**found["metrics"], **flags}


def _note(sentences: list[str]) -> str:
    """Return sentences as Markdown that shows users' text as text."""
    return "\n\n".join(re.sub(r"([\\`*_\[\]<>|#!])", r"\\\1", sentence) for sentence in sentences)
