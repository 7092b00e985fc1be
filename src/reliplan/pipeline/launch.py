"""Running the Snakemake workflow for `reliplan run`."""

import errno
import os
import signal
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from threading import Event

from reliplan.errors import InputError, Place, RunError
from reliplan.pipeline.console import progress, say, tell_ending
from reliplan.pipeline.planning import make_plan
from reliplan.pipeline.provenance import workflow_folder
from reliplan.pipeline.run import Run
from reliplan.pipeline.settings import Settings
from reliplan.pipeline.storage import explain_os_error
from reliplan.pipeline.wiring import BEGUN

_LOG_LINES = 15


def launch(
    settings: Settings, cores: int | None, profile: str | None, extra: Sequence[str]
) -> bool:
    """Validate, run whatever is not up to date, and print the conclusions. Return success."""
    arguments = _arguments(cores, profile)
    plan = make_plan(settings)
    if extra:  # they may ask for a dry run or a report, so Snakemake leads, and speaks for itself
        return _snakemake([*extra, *arguments, "--config", *settings.as_config()])
    run = Run(plan, track=settings.track, is_local=profile is None)
    log = plan.layout.home / "snakemake.log"
    succeeded = True
    try:
        if run.has_work:
            _check_working_folder()
            config = [*settings.as_config(), f"{BEGUN}=true"]
            with (
                progress(plan),
                log.open("w", encoding="utf-8", errors="replace") as stream,
                redirect_stdout(stream),
                redirect_stderr(stream),
            ):
                succeeded = _snakemake([*arguments, "--config", *config])
        else:
            say("Nothing to be done: every result is up to date.")
        ending = run.finish()
    except KeyboardInterrupt:
        raise RunError("The run was interrupted. The same command takes it up again.") from None
    except OSError as error:
        raise RunError(explain_os_error(error, settings.out)) from None
    finally:
        run.abandon()
    if not succeeded and not ending.failures:
        tail = "\n".join(log.read_text(encoding="utf-8").splitlines()[-_LOG_LINES:])
        ending = replace(ending, failures=[f"The workflow failed. The end of {log}:\n{tail}"])
    tell_ending(plan, ending)
    return not ending.failures


def _arguments(cores: int | None, profile: str | None) -> list[str]:
    workflow = workflow_folder()
    arguments = ["--snakefile", str(workflow / "Snakefile")]
    arguments += ["--workflow-profile", str(workflow / "profiles" / "default")]
    if cores:
        arguments += ["--cores", str(cores)]
    if profile == "slurm" and not find_spec("snakemake_executor_plugin_slurm"):
        cause = "Snakemake's Slurm executor is not installed."
        remedy = "It is reliplan's extra `slurm`: pip install snakemake-executor-plugin-slurm."
        raise InputError(cause, remedy, place=Place("--profile slurm"))
    if profile:
        shipped = workflow / "profiles" / profile
        arguments += ["--profile", str(shipped) if shipped.is_dir() else profile]
    return arguments


def _check_working_folder() -> None:
    """Snakemake keeps its own files here, and would fail with a traceback."""
    (folder := Path(".snakemake").absolute()).mkdir(exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise OSError(errno.EACCES, "", str(folder))


def _snakemake(arguments: list[str]) -> bool:
    """Run it in this process: a child would outlive a kill, and go on writing."""
    from snakemake.cli import main

    interrupted = Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        main(arguments)
    except SystemExit as stop:
        if interrupted.is_set():  # Snakemake takes Ctrl-C for one more failure
            raise KeyboardInterrupt from None
        return not stop.code
    finally:
        signal.signal(signal.SIGINT, before)
    return True
