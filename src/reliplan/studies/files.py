"""Opening a study file and the files that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from os.path import normpath
from pathlib import Path
from typing import Any

from reliplan.errors import InputError, Place, suggest
from reliplan.studies.encoding import decode
from reliplan.studies.located import copied
from reliplan.studies.table_reader import read_table
from reliplan.studies.yaml_reader import read_yaml

MAX_STUDY_BYTES = 2 * 2**20
MAX_FILE_BYTES = 50 * 2**20


@dataclass
class StudyFiles:
    """Reads files relative to one study file, each once."""

    study: Path
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of every file read so far, by path."""
    _contents: dict[Path, bytes] = field(default_factory=dict)
    _tables: dict[tuple[str, ...], list[dict[str, str]]] = field(default_factory=dict)

    def document(self) -> dict[str, Any]:
        """Return the study file's own content."""
        file = str(self.study)
        data = read_yaml(decode(self._bytes(self.study, None, MAX_STUDY_BYTES), file), file)
        if not isinstance(data, dict):
            raise InputError(
                "This is not a study: it has no keys such as `kind`.",
                "`reliplan init KIND` writes one to start from.",
                place=Place(file, 1),
            )
        return data

    def path(self, name: str) -> Path:
        """Return where a named file is. A name written on Windows works everywhere."""
        return self.study.parent / name.strip().replace("\\", "/")

    def read(self, name: str) -> tuple[bytes, str]:
        """Return a file's content, and its name as messages should give it."""
        path = self.path(name)
        return self._bytes(path, getattr(name, "place", None), MAX_FILE_BYTES), normpath(path)

    def table(
        self, name: str, *, text: Sequence[str], numbers: Sequence[str]
    ) -> list[dict[str, str]]:
        """Return the rows of a CSV or XLSX file."""
        if (key := (name, *text, *numbers)) not in self._tables:
            self._tables[key] = read_table(*self.read(name), text=text, numbers=numbers)
        rows: list[dict[str, str]] = copied(self._tables[key])
        return rows

    def _bytes(self, path: Path, named_at: Place | None, limit: int) -> bytes:
        if path not in self._contents:
            self._contents[path] = _read(path, named_at, limit)
            self.hashes[str(path)] = sha256(self._contents[path]).hexdigest()
        return self._contents[path]


def _read(path: Path, named_at: Place | None, limit: int) -> bytes:
    try:
        if not path.exists():
            beside = path.parent.glob(f"*{path.suffix}") if path.suffix.isascii() else ()
            near = suggest(path.name, sorted(other.name for other in beside))
            where = "Paths are relative to the study file." if named_at else "Check the path."
            remedy = near if near.startswith("Did") else where
            raise InputError(f"The file '{path}' does not exist.", remedy, place=named_at)
        if not path.is_file():
            raise InputError(f"'{path}' is not an ordinary file.", "Name one.", place=named_at)
        with path.open("rb") as stream:
            content = stream.read(limit + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = f"The file {str(path)[:200]!r} cannot be read: {getattr(error, 'strerror', error)}."
        raise InputError(cause, "Check its name and permissions.", place=named_at) from None
    if len(content) > limit:
        raise InputError(
            f"The file '{path}' is past the limit of {limit // 2**20} MB.",
            "Check that it is the right file; long lists belong in a table.",
            place=named_at,
        )
    return content
