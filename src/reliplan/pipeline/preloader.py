"""Importing the libraries once for a run's local jobs, which would each spend a second on it.

A preloader process imports them, then forks for each job that asks. A job that finds no preloader,
as on a cluster, does its own work, with the same results.
"""

import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from threading import Thread

_ADDRESS = "RELIPLAN_PRELOADER"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LONGEST_REQUEST = 2**17


class Preloader:
    """The run's handle on the process. Its socket is a file in a folder that only we can open."""

    def __init__(self, kinds: Iterable[str]) -> None:
        self._process = None
        self._folder = tempfile.mkdtemp(prefix="reliplan-")
        if sys.platform != "linux":  # elsewhere, the system's libraries do not survive a fork
            return
        with suppress(OSError), _socket() as listener:
            listener.bind(address := f"{self._folder}/socket")
            listener.listen()
            module = "reliplan.pipeline.jobs"
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, "preload", str(listener.fileno()), *kinds],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env={**os.environ, **_ONE_THREAD},
            )
            os.environ[_ADDRESS] = address

    def stop(self) -> None:
        """End the process. It also ends by itself if the run is killed."""
        os.environ.pop(_ADDRESS, None)
        if self._process:
            self._process.communicate()
            self._process = None
        shutil.rmtree(self._folder, ignore_errors=True)


def delegate(arguments: Sequence[str]) -> int | None:
    """Have the preloader do a job, with our log. Return its status, or None if none took it."""
    if _ADDRESS not in os.environ:
        return None
    with suppress(OSError), _socket() as connection:
        connection.connect(os.environ[_ADDRESS])
        socket.send_fds(connection, [json.dumps(arguments).encode()], [1, 2])
        if connection.recv(1):
            status = connection.recv(1)
            return status[0] if status else 1
    return None


def serve(descriptor: int, work: Callable[[Sequence[str]], int]) -> None:
    """Fork for each job, until the run closes our input."""
    gc.freeze()  # so that the forks go on sharing what is loaded
    listener = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _work_for(connection, work)
                finally:
                    os._exit(0)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    shutil.rmtree(listener.getsockname().removesuffix("/socket"), ignore_errors=True)
    with suppress(ChildProcessError):  # waiting counts the forks' time and memory as the run's
        while os.wait():
            pass


def _work_for(connection: socket.socket, work: Callable[[Sequence[str]], int]) -> None:
    def end_with_the_job() -> None:
        select.select([connection, sys.stdin], [], [])
        os.kill(os.getpid(), signal.SIGKILL)

    request, (output, errors), *_ = socket.recv_fds(connection, _LONGEST_REQUEST, 2)
    os.dup2(output, 1)
    os.dup2(errors, 2)
    connection.send(b"+")
    Thread(target=end_with_the_job, daemon=True).start()
    status = work(json.loads(request))
    sys.stderr.flush()
    connection.send(bytes([status]))


def _socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
