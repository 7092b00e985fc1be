"""Starting the publisher, and waiting for it no longer than it shows signs of life."""

import sqlite3
import subprocess
import sys
import time
from contextlib import suppress
from threading import Thread

from reliplan.errors import RunError
from reliplan.pipeline.plan import Plan
from reliplan.pipeline.results import OWED
from reliplan.pipeline.tracking.ledger import Ledger
from reliplan.pipeline.tracking.store import Store

_SERVER_SILENCE = 45
_FILE_SILENCE = 660  # longer than it waits for another run's lock


class Tracker:
    """A run's link to MLflow. No failure of the store stops the run."""

    def __init__(self, plan: Plan, has_work: bool) -> None:
        self.plan = plan
        self.store = Store.chosen()
        self._process: subprocess.Popen[str] | None = None
        self._listener = Thread(target=self._listen, daemon=True)
        self._heard = time.monotonic()
        self._problem = ""
        with suppress(sqlite3.Error, OSError, RunError):  # the publisher reports these
            self.store.follow_move()
        has_history = all(plan.layout.history(study).exists() for study in plan.studies)
        if has_work or self._pending() or not has_history:
            self._start()

    @property
    def is_active(self) -> bool:
        """Whether there was anything to publish."""
        return self._process is not None

    def finish(self) -> str | None:
        """Let the publisher catch up. Return a warning if it could not."""
        if self._process is None:
            return None
        with suppress(BrokenPipeError):
            assert self._process.stdin
            self._process.stdin.write("done\n")
            self._process.stdin.close()
        patience = _FILE_SILENCE if self.store.file else _SERVER_SILENCE
        while self._listener.is_alive() and time.monotonic() < self._heard + patience:
            self._listener.join(0.2)
        if self._listener.is_alive():
            self._problem = f"It gave no answer for {patience} seconds."
        self.stop()
        if not (pending := self._pending()):
            return self._problem and f"MLflow at {self.store} gave no history: {self._problem}"
        return (
            f"{pending} run record{'s are' if pending > 1 else ' is'} pending: MLflow at "
            f"{self.store} could not be written to. The results are not affected, and the next run "
            f"publishes what is pending. The cause: {self._problem or 'its publisher was stopped.'}"
        )

    def stop(self) -> None:
        """End the publisher. What it has not published stays pending."""
        if self._process:
            self._process.kill()
            self._process.wait()

    def _pending(self) -> int:
        return sum(map(len, Ledger(self.plan, self.store.identity()).pending().values()))

    def _start(self) -> None:
        for pair in self.plan.scenarios():
            (self.plan.layout.work(*pair) / OWED).touch()
        module = "reliplan.pipeline.tracking.publisher"
        with (self.plan.layout.home / "publisher.log").open("w") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, self.plan.layout.out],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                errors="replace",
            )
        self._listener.start()

    def _listen(self) -> None:
        assert self._process
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                self._heard = time.monotonic()
                if line.startswith("!"):
                    self._problem = line[1:].strip()
