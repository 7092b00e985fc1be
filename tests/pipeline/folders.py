"""A working folder in which reliplan is run as a user runs it."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from signal import SIGKILL

from tests.support import write_study

RULES = (
    "define_scenario",
    "enumerate_outcomes",
    "compute_metrics",
    "simulate_decisions",
    "render_report",
)
SMALL = """\
kind: assurance
requirement: {mtbf: 4.2}
prior: {shape: 20, hours: 100}
available: {hours: 50}
draws: 1000
"""


@dataclass(frozen=True)
class Folder:
    path: Path

    def write(self, text, name="study.yaml"):
        self.path.mkdir(parents=True, exist_ok=True)
        write_study(self.path, text, name)
        return self

    def call(self, *arguments, status=0, module="reliplan", **environment):
        done = subprocess.run(
            [sys.executable, "-m", module, *map(str, arguments)],
            cwd=self.path,
            env={**os.environ, **environment},
            capture_output=True,
            text=True,
        )
        output = done.stdout + done.stderr
        assert done.returncode == status, output
        assert "Traceback" not in output, output
        return output

    def run(self, *arguments, **options):
        return self.call("run", "study.yaml", *arguments, **options)

    @contextmanager
    def started(self, *arguments, **environment):
        """Start a command in a process group of its own, and leave nothing of it behind."""
        with subprocess.Popen(
            [sys.executable, "-m", "reliplan", *arguments],
            cwd=self.path,
            env={**os.environ, "PYTHONUNBUFFERED": "1", **environment},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, SIGKILL)

    def wait_for(self, pattern, process):
        while not any(self.path.glob(pattern)):
            assert process.poll() is None, process.stdout.read()
            time.sleep(0.005)

    def files(self, pattern="results/*/*/tables/*.csv"):
        found = (path for path in sorted(self.path.glob(pattern)) if path.is_file())
        return {str(path.relative_to(self.path)): path.read_bytes() for path in found}

    def jobs(self):
        """Return when each finished job ended, by scenario folder and record."""
        records = self.path.glob("results/.reliplan/studies/*/*/*/**/*.record")
        return {
            (path.relative_to(self.path).parts[4], path.stem): json.loads(path.read_text())["ended"]
            for path in records
        }

    def client(self):
        from mlflow import MlflowClient

        return MlflowClient(f"sqlite:///{self.path / 'mlflow.db'}")


def tracked(client, study="study"):
    """Return a study's version runs and its child runs."""
    runs = client.search_runs([client.get_experiment_by_name(study).experiment_id])
    children = [run for run in runs if "rule" in run.data.tags]
    return [run for run in runs if "rule" not in run.data.tags], children
