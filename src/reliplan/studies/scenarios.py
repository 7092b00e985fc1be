"""Making one validated scenario from a study file's values and some overrides."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from reliplan.analyses.registry import KINDS, analysis_for
from reliplan.analyses.study import BASE_SCENARIO, Study
from reliplan.errors import InputError, Place
from reliplan.studies.chaining import Evidence
from reliplan.studies.files import StudyFiles
from reliplan.studies.located import copied, locate
from reliplan.studies.overrides import Override, applied, missing_step, unknown_name

_HISTORY_COLUMNS = ("failures", "trials", "hours", "weight", "from", "to")


@dataclass(frozen=True)
class Variant:
    """A study after overrides."""

    study: Study
    written: dict[str, Any]
    """Its values with files read in, for further overrides."""
    resolved: dict[str, Any]
    """The same with other studies' priors filled in: self-contained."""
    upstream: list[Study]


@dataclass(frozen=True)
class VariantMaker:
    """Makes the variants of one scenario, and says where any mistake was written."""

    kind: str
    scenario: str
    files: StudyFiles
    evidence: Evidence

    def make(
        self, data: dict[str, Any], overrides: Sequence[Override], *, is_point: bool = False
    ) -> Variant:
        """Apply overrides in turn. For a sweep's point, no path may lead through a new name."""
        new_steps = []
        try:
            for override in overrides:
                if _leads_into_text(data, override):  # perhaps into a table, by its file name
                    data = self._with_files(data)
                step = missing_step(data, override.path)
                if step and step[0] + 1 < len(override.path) and override.value is not None:
                    new_steps.append((override, *step))
                data = applied(data, override)
            data = self._with_files(data)
            resolved = copied(data)
            upstream = self.evidence.fill_in(resolved, self.files)
            study = analysis_for(self.kind).schema.read(resolved, self.scenario)
            if not is_point:
                analysis_for(self.kind).preflight(study)
        except InputError as error:
            raise self._placed(error, data, overrides, new_steps) from None
        for override, depth, names in new_steps if is_point else []:
            if _named_by_user(self.kind, override.path[:depth]):
                raise unknown_name(override, depth, names)
        return Variant(study, data, resolved, upstream)

    def _with_files(self, data: dict[str, Any]) -> dict[str, Any]:
        own: dict[str, Any] = copied(data)
        analysis_for(self.kind).read_files(own, self.files)
        self._read_histories(own)
        return own

    def _read_histories(self, data: dict[str, Any]) -> None:
        for key, value in data.items():
            if isinstance(value, dict):
                self._read_histories(value)
            elif key == "history" and isinstance(value, str) and _is_file_name(value):
                rows = self.files.table(value, text=(), numbers=_HISTORY_COLUMNS)
                data[key] = rows[0] if len(rows) == 1 and "from" not in rows[0] else rows

    def _placed(
        self,
        error: InputError,
        data: dict[str, Any],
        overrides: Sequence[Override],
        new_steps: list[tuple[Override, int, list[str]]],
    ) -> InputError:
        if error.place:
            return error
        path = tuple(map(str, error.path))
        for override, depth, names in new_steps:
            # The schema finds a made-up entry incomplete; the real mistake is its name.
            through_it = path[: depth + 1] == override.path[: depth + 1]
            if through_it and names and _named_by_user(self.kind, override.path[:depth]):
                wrong = unknown_name(override, depth, names)
                wrong.remedy += f" As a new entry it is not valid: {error.cause}"
                return wrong
        place = locate(data, error.path) or locate(data, ("kind",)) or Place(str(self.files.study))
        for override in overrides:  # the error is on a mapping, and this changed a part of it
            if path and override.path[: len(path)] == path and override.place:
                place = override.place
        cause = error.cause
        if overrides and self.scenario != BASE_SCENARIO and not place.file.startswith("--set"):
            cause = f"{cause.removesuffix('.')} (in the scenario '{self.scenario}')."
        return InputError(cause, error.remedy, path=error.path, place=place)


def read_kind(data: dict[str, Any], file: str) -> str:
    """Return the study's kind, which decides how the rest is read."""
    kind = data.get("kind")
    place = locate(data, ("kind",)) or Place(file, 1)
    if not isinstance(kind, str):
        remedy = f"Give `kind`, one of: {', '.join(KINDS)}."
        raise InputError("The study does not say what kind it is.", remedy, place=place)
    try:
        analysis_for(kind)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path=error.path, place=place) from None
    return str(kind)


def _leads_into_text(data: dict[str, Any], override: Override) -> bool:
    try:
        applied(data, override)
    except InputError:
        return True
    return False


def _is_file_name(text: str) -> bool:
    return PurePath(text).suffix[1:].isalpha()


def _named_by_user(kind: str, path: Sequence[str | int]) -> bool:
    """Whether the keys under a top-level key are names, such as those of components."""
    field = analysis_for(kind).schema.model_fields.get(str(path[0])) if len(path) == 1 else None
    return field is not None and "dict[" in str(field.annotation)
