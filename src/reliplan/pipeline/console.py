"""What a run prints. Users' text is never read as markup."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.text import Text

from reliplan.pipeline.answers import Answer, answers
from reliplan.pipeline.plan import Plan
from reliplan.pipeline.run import Ending

_WIDEST = 100
_POLL_SECONDS = 0.25


def say(text: str = "", *, indent: int = 0, style: str = "", error: bool = False) -> None:
    """Print a paragraph: wrapped for a terminal, and as one line for a pipe or a file."""
    console = Console(stderr=error)
    if console.is_terminal and indent:
        padded = Padding(Text(text, style), (0, 0, 0, indent), expand=False)
        console.print(padded, width=min(console.width, _WIDEST))
    else:
        console.print(Text(" " * indent + text, style), soft_wrap=True)


@contextmanager
def progress(plan: Plan) -> Iterator[None]:
    """Follow the files that the jobs write: a line for each scenario, and a bar on a terminal."""
    console = Console(file=Console(stderr=True).file)
    waiting = {
        f"{study.name} / {scenario.name}": paths
        for study, scenario in plan.scenarios()
        if (paths := [p for p in plan.layout.records(study, scenario) if not p.exists()])
    }
    columns = ("Running", BarColumn(), MofNCompleteColumn(), "steps", TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task("", total=sum(map(len, waiting.values())))
    ended = Event()

    def follow() -> None:
        while waiting:
            is_last_look = ended.wait(_POLL_SECONDS)
            for name, paths in list(waiting.items()):
                waiting[name] = [path for path in paths if not path.exists()]
                bar.advance(task, len(paths) - len(waiting[name]))
                if not waiting[name]:
                    console.print(Text(f"finished {name}", "dim"), soft_wrap=True)
                    del waiting[name]
            if is_last_look:
                return

    follower = Thread(target=follow, daemon=True)
    with bar:
        follower.start()
        try:
            yield
        finally:
            ended.set()
            follower.join()


def tell_ending(plan: Plan, ending: Ending) -> None:
    """Print the conclusions, where the reports are, and whatever went wrong."""
    for study in plan.studies:
        say()
        say(study.title, style="bold")
        for answer in answers(plan.layout, study):
            if answer.summary is None:
                continue
            indent = 2 if len(study.scenarios) == 1 else 4
            if len(study.scenarios) > 1:
                say(f"{answer.scenario.name}:", indent=2, style="bold")
            for sentence in _sentences(answer, len(study.scenarios), len(plan.studies)):
                say(sentence, indent=indent)
            for warning in answer.warnings:
                say(f"Warning: {warning}", indent=indent, style="yellow")
        if plan.layout.report(study).exists():
            say(f"Report: {plan.layout.report(study)}")
    if len(plan.studies) > 1 and plan.layout.index.exists():
        say(f"\nAll studies: {plan.layout.index}")
    for warning in ending.warnings:
        say(f"Warning: {warning}", style="yellow", error=True)
    for failure in ending.failures:
        say(f"Error: {failure}", style="red", error=True)


def _sentences(answer: Answer, scenarios: int, studies: int) -> list[str]:
    """Say less of each scenario the more there are; the report says all."""
    assert answer.summary
    own: list[str] = answer.summary["sentences"]
    swept = answer.sweep["sentences"] if answer.sweep else []
    if studies > 1:
        return own[:2]
    if scenarios > 1:
        return [*own[:3], answer.summary["fragility"], *swept[:1]]
    return [*own, answer.summary["fragility"], *swept]
