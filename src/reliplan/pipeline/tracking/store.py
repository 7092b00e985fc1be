"""Where tracked runs are kept. Finding the store is cheap; only `connect` imports MLflow."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import chdir, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from filelock import FileLock, Timeout

from reliplan.errors import RunError
from reliplan.pipeline.storage import digest, remove

if TYPE_CHECKING:
    from mlflow import MlflowClient

ARTIFACTS = "mlartifacts"
FOLDER_TAG = "reliplan.artifact_folder"
_LOCK_SECONDS = 600
_SQLITE = "sqlite:///"

OFFLINE = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
}
# A user's own values win. MLflow's would wait four minutes for a server that is down.
_DEFAULTS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "6",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


@dataclass(frozen=True)
class Store:
    """A SQLite file, or anything else that MLflow has a URI for."""

    uri: str
    """For a file, relative to its folder: SQLAlchemy would cut a longer path at a `?`."""
    file: Path | None

    @classmethod
    def chosen(cls) -> Self:
        """Return the store at `MLFLOW_TRACKING_URI`, or else `mlflow.db` in the working folder."""
        uri = os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db"
        if not uri.startswith(_SQLITE):
            return cls(uri, None)
        file = Path(uri.removeprefix(_SQLITE)).absolute()
        name, mark, options = file.name.partition("?")
        return cls(f"{_SQLITE}{name}{mark}{options}", file.with_name(name))

    def __str__(self) -> str:
        return str(self.file or re.sub(r"(?<=://)[^/]*@", "", self.uri))  # without a password

    def identity(self) -> str | None:
        """Return what tells this store from another, or from a new one in its place."""
        if self.file is None:
            return digest(self.uri)
        try:
            with self.database() as database:
                query = "SELECT creation_time FROM experiments ORDER BY experiment_id LIMIT 1"
                return digest(database.execute(query).fetchone())
        except sqlite3.Error:
            return None

    def artifact_location(self, folder: str) -> str | None:
        """Return where a new experiment's artifacts go; a server decides that for itself."""
        return (self.file.parent / ARTIFACTS / folder).as_uri() if self.file else None

    def follow_move(self) -> None:
        """Point artifacts at their new place if the folder has moved: MLflow's are absolute."""
        if self.file is None or self.identity() is None:
            return
        query = (
            "SELECT experiment_id, artifact_location, value FROM experiments "
            "JOIN experiment_tags USING (experiment_id) WHERE key = ?"
        )
        with self.database() as database:
            moved = [
                (experiment, old, new)
                for experiment, old, folder in database.execute(query, [FOLDER_TAG]).fetchall()
                if (new := self.artifact_location(folder)) != old
                and (self.file.parent / ARTIFACTS / folder).is_dir()
            ]
            for experiment, old, new in moved:
                with self.locked(), database:
                    database.execute(
                        "UPDATE runs SET artifact_uri = ? || substr(artifact_uri, ?) "
                        "WHERE experiment_id = ? AND instr(artifact_uri, ?) = 1",
                        [new, len(old) + 1, experiment, old],
                    )
                    database.execute(
                        "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                        [new, experiment],
                    )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be a SQLite store's only writer. The lock ends with the process, however that ends."""
        if self.file is None:
            yield
            return
        try:
            with FileLock(self.file.with_name(f".{self.file.name}.lock"), timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise RunError("Another run has been writing to it for ten minutes.") from None

    @contextmanager
    def connect(self) -> Iterator["MlflowClient"]:
        """Yield a client, working in the store's folder. Create a SQLite store that is absent."""
        os.environ.update(_DEFAULTS | dict(os.environ) | OFFLINE)
        from mlflow import MlflowClient

        if self.file is None:
            yield MlflowClient(self.uri)
            return
        self.file.parent.mkdir(parents=True, exist_ok=True)
        with chdir(self.file.parent):
            if not self.file.exists():
                with self.locked():
                    _create(self.file)
            self.follow_move()
            yield MlflowClient(self.uri)

    @contextmanager
    def database(self) -> Iterator[sqlite3.Connection]:
        """Open a SQLite store that exists, without MLflow."""
        assert self.file
        uri = f"{self.file.as_uri()}?mode=rw"
        with closing(sqlite3.connect(uri, uri=True, timeout=30)) as database:
            yield database


def _create(file: Path) -> None:
    """Build the store under another name, since one that is half built never opens."""
    from mlflow import MlflowClient
    from sqlalchemy import Engine, event

    def hurry(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA synchronous = OFF")  # it is flushed once, below
        connection.execute("PRAGMA journal_mode = MEMORY")

    if file.exists():  # another run made it while this one waited for the lock
        return
    unfinished = file.with_name(f".{file.name}.new")
    remove(unfinished)
    event.listen(Engine, "connect", hurry)
    try:
        MlflowClient(f"{_SQLITE}{unfinished.name}").get_experiment("0")
    finally:
        event.remove(Engine, "connect", hurry)
    with unfinished.open("rb+") as stream:
        os.fsync(stream.fileno())
    unfinished.rename(file)
