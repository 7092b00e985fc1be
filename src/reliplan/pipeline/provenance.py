"""Which code gives the results, so that a change to it leaves nothing stale."""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import reliplan
from reliplan.pipeline.storage import digest

PACKAGE = Path(reliplan.__file__).parent
_LIBRARIES = ("numpy", "scipy", "matplotlib", "oxidd")


def workflow_folder() -> Path:
    """Return the Snakemake workflow: inside an installed wheel, or else beside the source."""
    packaged = PACKAGE / "workflow"
    return packaged if packaged.is_dir() else PACKAGE.parent.parent / "workflow"


@cache
def code_version() -> dict[str, str]:
    """Return the release, a hash of the package's source, and the numerical libraries' versions."""
    sources = sorted(p for p in PACKAGE.rglob("*") if p.suffix in {".py", ".html", ".css"})
    hashes = [
        (path.relative_to(PACKAGE).as_posix(), sha256(path.read_bytes()).hexdigest())
        for path in sources
    ]
    libraries = {name: version(name) for name in _LIBRARIES}
    return {"reliplan": reliplan.__version__, "code": digest(hashes), **libraries}
