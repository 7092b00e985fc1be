"""What to run: from the command line, or from Snakemake's configuration."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Self

from reliplan.errors import InputError, Place, suggest

_CONFIG = Place("the workflow's configuration")


@dataclass(frozen=True)
class Settings:
    """The keys of `config/config.yaml`."""

    studies: tuple[Path, ...]
    out: Path = Path("results")
    set: tuple[str, ...] = ()
    track: bool = True
    published: Path | None = None
    """A folder of figures from the literature, a CSV file for each study."""

    def __post_init__(self) -> None:
        if {"{", "}"} & {*str(self.out)}:
            raise InputError(
                f"The results folder '{self.out}' has a brace, a wildcard to Snakemake.",
                "Choose another name.",
            )

    @classmethod
    def from_config(cls, config: Mapping[str, Any]) -> Self:
        """Read Snakemake's `config`."""
        known = [key.name for key in fields(cls)]
        for key in config:
            if key not in known:
                raise InputError(f"Unknown key '{key}'.", suggest(key, known), place=_CONFIG)
        if (track := str(config.get("track", True)).lower()) not in {"true", "false"}:
            raise InputError(f"`track` is '{track}'.", "Give true or false.", place=_CONFIG)
        return cls(
            studies=study_files(map(Path, _texts(config.get("studies")))),
            out=results_folder(config),
            set=tuple(_texts(config.get("set"))),
            track=track == "true",
            published=next(map(Path, _texts(config.get("published"))), None),
        )

    def as_config(self) -> list[str]:
        """Return the arguments of `--config`. Outside a list, Snakemake reads 1e3 as a number."""
        lists = {
            "studies": self.studies,
            "out": [self.out],
            "set": self.set,
            "published": [self.published] if self.published else [],
        }
        texts = (json.dumps(list(map(str, items)), ensure_ascii=False) for items in lists.values())
        return [*map("{}={}".format, lists, texts), f"track={self.track}"]


def results_folder(config: Mapping[str, Any]) -> Path:
    """Return the folder that Snakemake's `config` names."""
    return next(map(Path, _texts(config.get("out"))), Settings.out)


def study_files(paths: Iterable[Path]) -> tuple[Path, ...]:
    """Return each file once; a folder stands for those in it. Their names must differ."""
    by_name: dict[str, Path] = {}
    for named in paths:
        for path in (sorted(named.glob("*.y*ml")) if named.is_dir() else None) or [named]:
            if (first := by_name.setdefault(path.stem, path)).resolve() != path.resolve():
                raise InputError(
                    f"This study and '{first}' are both named '{path.stem}'.",
                    "Rename one: a study's results are filed under its name.",
                    place=Place(str(path)),
                )
    if not by_name:
        raise InputError("There is no study to run.", "List some under `studies`.", place=_CONFIG)
    return tuple(by_name.values())


def _texts(value: Any) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item]
