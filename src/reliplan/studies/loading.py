"""Loading a study file: every scenario and sweep point, validated."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from reliplan.analyses.fields import read_name
from reliplan.analyses.study import BASE_SCENARIO, Study
from reliplan.errors import InputError, KeyPath, Place, dotted, suggest
from reliplan.priors.arguments import wrong_kind
from reliplan.studies.chaining import Evidence
from reliplan.studies.files import StudyFiles
from reliplan.studies.grid import MAX_POINTS, Grid, read_grid
from reliplan.studies.located import locate
from reliplan.studies.overrides import Override, applied, read_path, read_setting
from reliplan.studies.scenarios import Variant, VariantMaker, read_kind

MAX_SCENARIOS = 500
MAX_STUDY_POINTS = 5 * MAX_POINTS


@dataclass(frozen=True)
class Scenario:
    """One scenario of a study file."""

    study: Study
    values: dict[str, Any]
    """Its self-contained values as they were written, which a sweep's points change."""
    changes: dict[str, Any]
    """The paths that set it apart from the file's own values, with what they were set to."""
    upstream: list[Study]
    """The studies that its priors are from."""
    grid: Grid | None


@dataclass(frozen=True)
class StudyFile:
    """A study file that is known to be valid."""

    path: Path
    kind: str
    title: str
    scenarios: dict[str, Scenario]
    hashes: dict[str, str]
    """The SHA-256 of every file that was read, by path."""


def load_study(path: str | PathLike[str], overrides: Iterable[str] = ()) -> StudyFile:
    """Read and validate a study file. Each override is `PATH=VALUE`, and beats the scenarios'.

    Raises `InputError`, with the file, line, cause and remedy of the first mistake.
    """
    if not isinstance(path, str | PathLike):
        raise wrong_kind(path, "the path of a study file")
    if isinstance(overrides, str):
        raise wrong_kind(overrides, "a list, such as ['seed=1']", ("overrides",))
    evidence = Evidence(_load_upstream)
    source = _Source.open(Path(path), [read_setting(setting) for setting in overrides], evidence)
    scenarios: dict[str, Scenario] = {}
    points = 0
    for name, changes in source.scenarios.items():
        variant, sweep = source.variant(name)
        place = locate({"sweep": sweep}, ("sweep",))
        grid = read_grid(sweep, variant, source.maker(name), place)
        if (points := points + len(grid.points if grid else ())) > MAX_STUDY_POINTS:
            cause = f"The scenarios' sweeps have over {MAX_STUDY_POINTS:,} points in all."
            raise InputError(cause, "Use fewer points or scenarios.", place=place)
        scenarios[name] = Scenario(variant.study, variant.resolved, changes, variant.upstream, grid)
    titles = [source.data.get("title"), *(o.value for o in source.flags if o.path == ("title",))]
    title = titles[-1] if isinstance(titles[-1], str) else Path(path).stem
    return StudyFile(Path(path), source.kind, str(title), scenarios, evidence.hashes)


def _load_upstream(path: Path, scenario: str | None, evidence: Evidence) -> Study:
    source = _Source.open(path, [], evidence)
    names = list(source.scenarios)
    if scenario is None and len(names) > 1:
        remedy = f"Say which with `scenario`: {', '.join(names)}."
        raise InputError(f"{path.name} has {len(names)} scenarios.", remedy)
    if scenario is not None and scenario not in names:
        cause = f"{path.name} has no scenario '{scenario}'."
        raise InputError(cause, suggest(scenario, names), path=("scenario",))
    return source.variant(scenario or names[0])[0].study


@dataclass(frozen=True)
class _Source:
    """A study file that is read but not yet validated."""

    files: StudyFiles
    evidence: Evidence
    kind: str
    data: dict[str, Any]
    scenarios: dict[str, dict[str, Any]]
    flags: list[Override]

    @classmethod
    def open(cls, path: Path, flags: list[Override], evidence: Evidence) -> "_Source":
        files = StudyFiles(path, evidence.hashes)
        data = files.document()
        for flag in flags:
            if flag.path[0] == "scenarios":
                data = applied(data, flag)
        flags = [flag for flag in flags if flag.path[0] != "scenarios"]
        kind = read_kind(data, str(path))
        scenarios = _read_scenarios(data)
        own = {key: value for key, value in data.items() if key != "scenarios"}
        return cls(files, evidence, kind, own, scenarios, flags)

    def maker(self, name: str) -> VariantMaker:
        return VariantMaker(self.kind, name, self.files, self.evidence)

    def variant(self, name: str) -> tuple[Variant, Any]:
        """Return a scenario, and its sweep as written."""
        changes = self.scenarios[name]
        overrides = []
        for key, value in changes.items():
            place: Place | None = getattr(key, "place", None)
            overrides.append(Override(read_path(key, place), value, place))
        sweeps = {key: value for key, value in self.data.items() if key == "sweep"}
        rest = []
        for override in [*overrides, *self.flags]:
            if override.path[0] in {"kind", "scenarios"}:
                cause = f"'{override.path[0]}' cannot be replaced here."
                raise InputError(cause, "Write another study file.", place=override.place)
            if override.path[0] == "sweep":
                sweeps = applied(sweeps, _into_sweep(override, sweeps.get("sweep")))
            else:
                rest.append(override)
        data = {key: value for key, value in self.data.items() if key != "sweep"}
        return self.maker(name).make(data, rest), sweeps.get("sweep")


def _into_sweep(override: Override, sweep: Any) -> Override:
    """A sweep's keys are paths themselves: read `sweep.prior.hours` as `sweep."prior.hours"`."""

    def key(parts: KeyPath) -> str:
        return str(parts[0]) if len(parts) == 1 else dotted(parts)

    if len(swept := override.path[1:]) < 2:
        return override
    is_part_of_axis = isinstance(sweep, dict) and key(swept[:-1]) in sweep
    path = (key(swept[:-1]), swept[-1]) if is_part_of_axis else (key(swept),)
    return replace(override, path=("sweep", *path))


def _read_scenarios(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    written = data.get("scenarios") or {BASE_SCENARIO: {}}
    path: tuple[str, ...] = ("scenarios",)
    try:
        if not isinstance(written, dict):
            raise InputError("These are not scenarios.", "Give a mapping from names to changes.")
        if len(written) > MAX_SCENARIOS:
            cause = f"There are {len(written):,} scenarios; the limit is {MAX_SCENARIOS}."
            raise InputError(cause, "Use a sweep, or several files.")
        scenarios = {}
        for name, changes in written.items():
            path = ("scenarios", name)
            if not isinstance(changes, dict | None):
                raise InputError("This is not a scenario.", "Give {path: value}, or {} for none.")
            scenarios[read_name(name)] = changes or {}
    except InputError as error:
        raise InputError(error.cause, error.remedy, path=path, place=locate(data, path)) from None
    return scenarios
