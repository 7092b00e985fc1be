"""Replacing `prior: {from: ...}` by what the other study found."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from reliplan.analyses.knowledge import PriorSource
from reliplan.analyses.problems import explain
from reliplan.analyses.registry import analysis_for
from reliplan.analyses.study import Study
from reliplan.errors import InputError, KeyPath, dotted
from reliplan.studies.files import StudyFiles

MAX_CHAIN = 20
_POOR_FIT = "a poor fit"  # as each kind words it in a prior's `origin`

Link = tuple[Path, str | None]
"""A study file and one of its scenarios, or None for its only one."""


@dataclass
class Evidence:
    """Priors from other studies, each worked out once."""

    load: Callable[[Path, str | None, "Evidence"], Study]
    hashes: dict[str, str] = field(default_factory=dict)
    """Every file that was read, by the studies that feed this one too."""
    _found: dict[tuple[Path, str], tuple[dict[str, Any], Study]] = field(default_factory=dict)
    _open: list[Link] = field(default_factory=list)

    def fill_in(self, data: dict[str, Any], files: StudyFiles) -> list[Study]:
        """Replace each such prior in place, and return the studies that were drawn on."""
        upstream = []
        for holder, path in _holders(data, ()):
            try:
                source = _read_source(holder["prior"])
                prior, study = self._prior_from(files.path(source.study), source)
            except InputError as error:
                if error.place:  # the mistake is in the other study's file
                    raise
                inner = error.path if error.path[:1] != ("prior",) else error.path[1:]
                raise InputError(error.cause, error.remedy, path=path + inner) from None
            holder["prior"] = dict(prior)
            upstream.append(study)
        return upstream

    def _prior_from(self, file: Path, source: PriorSource) -> tuple[dict[str, Any], Study]:
        key = file.resolve(), source.model_dump_json()
        if key not in self._found:
            study = self._load((file, source.scenario))
            prior = analysis_for(study.kind).evidence(study, source)
            written = prior.model_dump(mode="json", exclude_none=True)
            if file.name not in (how := prior.origin or ""):
                written["origin"] = f"from {file.name}: {how}".removesuffix(": ")
            self._found[key] = written, study
        return self._found[key]

    def _load(self, link: Link) -> Study:
        visited = [(file.resolve(), scenario) for file, scenario in self._open]
        if (here := (link[0].resolve(), link[1])) in visited:
            files = [file.name for file, _ in [*self._open[visited.index(here) :], link]]
            raise InputError(
                f"These studies feed each other in a cycle: {' > '.join(files)}.",
                "Give one of them a prior of its own.",
            )
        if len(self._open) == MAX_CHAIN:
            raise InputError(f"The chain is past the limit of {MAX_CHAIN} studies.", "Shorten it.")
        self._open.append(link)
        try:
            return self.load(*link, self)
        finally:
            self._open.pop()


def fit_warnings(values: dict[str, Any], path: KeyPath = ()) -> Iterator[str]:
    """Warn of each prior that stands poorly for the study that it is from."""
    for key, value in values.items():
        if key == "prior" and isinstance(value, dict) and _POOR_FIT in str(value.get("origin")):
            yield f"`{dotted((*path, key))}` is only a rough likeness ({value['origin']})."
        elif isinstance(value, dict):
            yield from fit_warnings(value, (*path, key))


def _read_source(data: dict[str, Any]) -> PriorSource:
    try:
        return PriorSource.model_validate(data)
    except ValidationError as error:
        raise explain(error) from None


def _holders(data: dict[str, Any], path: KeyPath) -> Iterator[tuple[dict[str, Any], KeyPath]]:
    """Yield each mapping whose `prior` is from another study, with that prior's path."""
    for key, value in list(data.items()):
        if isinstance(value, dict):
            if key == "prior" and "from" in value:
                yield data, (*path, key)
            else:
                yield from _holders(value, (*path, key))
