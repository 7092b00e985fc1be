"""Writing files whole or not at all, and naming things by their content."""

import errno
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any

FORMAT = 1
"""The version of summary.json, of a run record, and of what is kept with a tracked run."""

HOME = ".reliplan"
"""The folder, within the results, of everything that is not for reading."""

_LONGEST_FOLDER = 120


def digest(*values: Any) -> str:
    """Return a short hash of plain values. The order of keys counts, as it does in results."""
    return sha256(json.dumps(values).encode()).hexdigest()[:16]


def folder_names(names: Sequence[str]) -> list[str]:
    """Return a distinct, harmless folder name for each name."""
    folded = [name.casefold() for name in names]
    ignores_case = sys.platform in {"darwin", "win32"}
    folders = []
    for name in names:
        is_plain = re.fullmatch(r"[\w-]+", name) and len(name.encode()) <= _LONGEST_FOLDER
        if is_plain and not (ignores_case and folded.count(name.casefold()) > 1):
            folders.append(name)
        else:
            stem = re.sub(r"[^A-Za-z0-9_]+", "-", name).strip("-")[:40] or "name"
            folders.append(f"{stem}-{digest(name)[:8]}")
    return folders


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, and move it to `path` once it is complete.

    Scratch files share one folder, which each run empties, so a kill leaves none among the results.
    """
    homes = (folder / HOME for folder in path.parents)
    scratch_folder = next((home / "scratch" for home in homes if home.is_dir()), path.parent)
    scratch_folder.mkdir(parents=True, exist_ok=True)
    scratch = scratch_folder / f".{os.urandom(8).hex()}"
    try:
        yield scratch
        path.parent.mkdir(parents=True, exist_ok=True)
        if scratch.is_dir():
            remove(path)
        scratch.replace(path)
    finally:
        remove(scratch)


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8."""
    write_bytes(path, text.encode(errors="replace"))


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file, unless it already holds that content."""
    if not (path.is_file() and path.read_bytes() == content):
        with replacing(path) as scratch:
            scratch.write_bytes(content)


def write_json(path: Path, data: Any, indent: int | None = None) -> None:
    """Write plain values as JSON."""
    write_text(path, json.dumps(data, indent=indent, allow_nan=False) + "\n")


def read_json(path: Path, missing: Any = ...) -> Any:
    """Read JSON. Return `missing`, if that is given, for a file that is absent or damaged."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        if missing is ...:
            raise
        return missing


def remove(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    elif os.path.lexists(path):
        path.unlink(missing_ok=True)


def explain_os_error(error: OSError, folder: Path) -> str:
    """Word a failure to write under `folder` for the user."""
    if error.errno in {errno.ENOSPC, errno.EDQUOT}:
        return f"The disk is full: nothing more fits in '{folder}'. Free some space and run again."
    if error.errno in {errno.EROFS, errno.EACCES, errno.EPERM}:
        return (
            f"'{error.filename or folder}' is read-only, or not yours to write to. "
            "Change its permissions, or work in another folder (--out moves the results)."
        )
    return f"'{error.filename or folder}' cannot be used: {error.strerror or error}."
