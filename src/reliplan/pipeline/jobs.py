"""The entry point of every rule: `python -m reliplan.pipeline.jobs RULE NAME=PATH...`."""

import gc
import sys
import time
import traceback
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from reliplan.errors import InputError, RunError
from reliplan.pipeline.preloader import delegate, serve
from reliplan.pipeline.records import Record, finite
from reliplan.pipeline.storage import explain_os_error

# A job imports only the module that holds its rule.
_MODULES = {
    "define_scenario": "definition",
    "enumerate_outcomes": "steps",
    "compute_metrics": "steps",
    "simulate_decisions": "steps",
    "render_report": "rendering",
    "sweep_points": "sweeping",
    "render_sweep": "sweeping",
    "place_results": "results",
    "render_study": "pages",
    "render_index": "pages",
}


def run_job(rule: str, arguments: Sequence[str]) -> None:
    """Call a rule's function, then write its record, which marks the job as done."""
    started = time.time_ns() // 10**6
    pairs = (argument.split("=", 1) for argument in arguments)
    named: dict[str, Any] = {key: int(text) if key == "job" else Path(text) for key, text in pairs}
    record = named.pop("record", None)
    notes = getattr(import_module(f"reliplan.pipeline.{_MODULES[rule]}"), rule)(**named)
    if record:
        ended = time.time_ns() // 10**6
        metrics = finite({**notes.metrics, "seconds": (ended - started) / 1000})
        Record(rule, started, ended, dict(notes.params), metrics).write(record)


def attempt(arguments: Sequence[str]) -> int:
    """Run one job. The last line of its log says why it failed."""
    try:
        run_job(arguments[0], arguments[1:])
    except (InputError, RunError) as error:
        cause = str(error)
    except OSError as error:
        cause = explain_os_error(error, Path(arguments[-1].split("=", 1)[1]).parent)
    except MemoryError:
        cause = "The job ran out of memory."
    except Exception as error:
        traceback.print_exc()
        cause = f"reliplan has a fault here ({type(error).__name__}: {error})."
    else:
        return 0
    print(" ".join(cause.split()), file=sys.stderr)
    return 1


def _preload(kinds: Sequence[str]) -> None:
    """Do once what every job of these kinds would do first."""
    from reliplan.analyses.registry import analysis_for
    from reliplan.reporting.style import warm_up

    for module in ("rendering", "sweeping"):
        import_module(f"reliplan.pipeline.{module}")
    for kind in kinds:
        analysis_for(kind).schema.model_rebuild()
        import_module(f"reliplan.analyses.{kind}.page")
    warm_up()


def main(arguments: Sequence[str]) -> int:
    """Run a job, through the run's preloader where that saves imports; or be the preloader."""
    gc.set_threshold(100_000)  # imports make many objects and little garbage
    if arguments[0] == "preload":
        _preload(arguments[2:])
        serve(int(arguments[1]), attempt)
        return 0
    is_heavy = _MODULES[arguments[0]] in {"steps", "rendering", "sweeping"}
    status = delegate(arguments) if is_heavy else None
    return attempt(arguments) if status is None else status


if __name__ == "__main__":
    code = main(sys.argv[1:])
    gc.freeze()  # nothing is gained by collecting on the way out
    sys.exit(code)
