"""`reliplan ui`: MLflow's own page for the store, on loopback only."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from tempfile import TemporaryFile

from reliplan.errors import InputError, RunError
from reliplan.pipeline.console import say
from reliplan.pipeline.tracking.store import OFFLINE, Store

LOOPBACK = "127.0.0.1"
_USUAL_PORT = 5000
_START_SECONDS = 180


def serve(port: int | None) -> None:
    """Serve the page until interrupted."""
    store = Store.chosen()
    if store.uri.startswith(("http://", "https://")):
        say(f"Runs are tracked by a server, which has its own page: {store}")
        return
    if store.file and not store.file.exists():
        raise InputError(f"There is no MLflow store at {store}.", "Run a study here first.")
    port = _free_port(port)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri", store.uri]
    command += ["--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    environment = {**os.environ, **OFFLINE, "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    with store.connect() as client, TemporaryFile() as log:
        studies = {e.name: e.experiment_id for e in client.search_experiments(order_by=["name"])}
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            with suppress(KeyboardInterrupt):
                if _answers(server, port):
                    _tell(f"http://{LOOPBACK}:{port}", studies)
                    server.wait()
                log.seek(0)
                raise RunError(f"MLflow's server stopped: {log.read().decode()[-1000:]}")
        finally:
            server.terminate()
            server.wait()


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [_USUAL_PORT, 0]:
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((LOOPBACK, port))
            return int(probe.getsockname()[1])
    raise RunError(f"Port {wanted} is in use. Choose another with --port.")


def _answers(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=1):
            return True
        time.sleep(0.2)
    return False


def _tell(address: str, studies: dict[str, str]) -> None:
    for name, experiment in studies.items():
        if experiment != "0":  # a study's own address would open on an empty page of traces
            say(f"{name}: {address}/#/experiments/{experiment}/runs?workflowType=machine_learning")
    say(f"MLflow is at {address}. Press Ctrl-C to stop it.")
