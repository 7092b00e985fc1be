"""Opening a fault tree's file, for scripts and notebooks. Studies open their own."""

from collections.abc import Container
from os import PathLike
from pathlib import Path

from reliplan.errors import InputError, Place
from reliplan.priors.arguments import wrong_kind
from reliplan.systems.openpsa.document import MAX_BYTES
from reliplan.systems.openpsa.reader import FaultTree, read_fault_tree


def load_fault_tree(
    path: str | PathLike[str],
    *,
    top: str | None = None,
    mission_hours: float | None = None,
    overridden: Container[str] = (),
) -> FaultTree:
    """Read the Open-PSA file at `path`. The other arguments are those of `read_fault_tree`."""
    if not isinstance(path, str | PathLike) or str(path).lstrip().startswith("<"):
        raise wrong_kind(path, "a file's path. To read the XML itself, use read_fault_tree")
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        cause = f"The file cannot be read: {error.strerror}."
        raise InputError(cause, "Check its path.", place=Place(str(path))) from None
    return read_fault_tree(
        data, file=str(path), top=top, mission_hours=mission_hours, overridden=overridden
    )
