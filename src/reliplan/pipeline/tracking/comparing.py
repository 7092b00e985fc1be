"""`reliplan compare`: choosing tracked versions, and printing what changed between them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from reliplan.errors import InputError, RunError, suggest
from reliplan.pipeline.console import say
from reliplan.pipeline.tracking.history import Comparison, compare
from reliplan.pipeline.tracking.store import Store

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities import Run

    from reliplan.pipeline.tracking.versions import TrackedStudy


def compare_versions(study: str, ids: Sequence[str], scenario: str | None, listing: bool) -> None:
    """Compare two runs by the start of their ids, or else each scenario's last two."""
    store = Store.chosen()
    if store.file and not store.file.exists():
        remedy = "Run a study here first, or set MLFLOW_TRACKING_URI."
        raise InputError(f"There is no MLflow store at {store}.", remedy)
    if len(ids) > 2:
        raise InputError(f"{len(ids)} runs were named.", "Name two, one or none.")
    try:
        with store.connect() as client:
            _compare(_find_study(client, study), ids, scenario, listing)
    except (InputError, RunError):
        raise
    except Exception as error:  # MLflow passes on the errors of every store that it can use
        raise RunError(f"MLflow at {store} could not be read: {error}") from None


def _compare(
    study: "TrackedStudy", ids: Sequence[str], scenario: str | None, listing: bool
) -> None:
    runs = study.runs()
    if scenario is not None:
        if scenario not in runs:
            raise InputError(f"No scenario '{scenario}' is tracked.", suggest(scenario, runs))
        runs = {scenario: runs[scenario]}
    if not runs:
        say("No run of this study has finished.")
    if ids:
        old, *named = (_find_run(runs, start) for start in ids)
        new = named[0] if named else runs[old.data.tags["scenario"]][-1]
        title = " to ".join(dict.fromkeys(run.data.tags["scenario"] for run in (old, new)))
        _tell(title, compare(study.version(old), study.version(new)))
        return
    for name, own in runs.items():
        if listing:
            say(f"{name}:", style="bold")
            for run in own:
                say(study.version(run).label, indent=2)
        elif len(own) == 1:
            say(f"{name}: only one version is tracked, so there is nothing to compare.")
        else:
            _tell(name, compare(*map(study.version, own[-2:])))


def _find_study(client: "MlflowClient", study: str) -> "TrackedStudy":
    from reliplan.pipeline.tracking.versions import TrackedStudy

    for name in (study, Path(study).stem):
        if experiment := client.get_experiment_by_name(name):
            return TrackedStudy(client, experiment.experiment_id)
    names = [other.name for other in client.search_experiments() if other.name != "Default"]
    remedy = suggest(Path(study).stem, names) if names else "Run it first, without --no-track."
    raise InputError(f"No study '{study}' is tracked.", remedy)


def _find_run(runs: dict[str, list["Run"]], start: str) -> "Run":
    found = [run for own in runs.values() for run in own if run.info.run_id.startswith(start)]
    if len(found) != 1:
        cause = f"{len(found) or 'No'} finished runs have an id that starts with '{start}'."
        raise InputError(cause, "--list shows them.")
    return found[0]


def _tell(title: str, comparison: Comparison) -> None:
    say(f"{title}: from {comparison.old} to {comparison.new}", style="bold")
    for heading, rows in (
        ("Inputs changed", comparison.inputs),
        ("Conclusions flipped", comparison.conclusions),
        ("Metrics moved", comparison.metrics),
    ):
        say(f"{heading}:{'' if rows else ' none'}", indent=2)
        for name, before, after in rows:
            say(f"{name}: {before} -> {after}", indent=4)
