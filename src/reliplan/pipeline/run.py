"""What comes before and after the workflow's jobs, however Snakemake was started."""

import errno
import shutil
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from reliplan.errors import RunError
from reliplan.pipeline.plan import Plan, ScenarioPlan, StudyPlan
from reliplan.pipeline.preloader import Preloader
from reliplan.pipeline.results import adopt
from reliplan.pipeline.storage import explain_os_error
from reliplan.pipeline.tracking.tracker import Tracker

_NEARLY_FULL = 2**20


@dataclass(frozen=True)
class Ending:
    """What a run has to tell, beside its results."""

    failures: list[str]
    warnings: list[str]


class Run:
    """One run's hold on a results folder. It ends with the process: nothing needs unlocking."""

    def __init__(self, plan: Plan, *, track: bool, is_local: bool) -> None:
        self.plan = plan
        out = plan.layout.out
        self._lock = FileLock(plan.layout.home / "lock", timeout=0)
        try:
            plan.layout.home.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
            adopt(plan)
            self.has_work = not all(map(Path.exists, plan.targets()))
            self._tracker = Tracker(plan, self.has_work) if track else None
            kinds = {study.kind for study in plan.studies}
            self._preloader = Preloader(sorted(kinds)) if self.has_work and is_local else None
        except Timeout:
            raise RunError(
                f"Another run is already working in '{out}', so this one has changed nothing. "
                "Wait for it to end, or choose another folder with --out."
            ) from None
        except OSError as error:
            self._lock.release()
            raise RunError(explain_os_error(error, out)) from None

    def finish(self) -> Ending:
        """Publish the records, bring the pages up to date, and let go of the folder."""
        try:
            if self._preloader:
                self._preloader.stop()
            warning = self._tracker.finish() if self._tracker else None
            failures = [text for pair in self.plan.scenarios() if (text := self._failure(*pair))]
            if self.has_work or (self._tracker and self._tracker.is_active):
                try:
                    self._write_pages()
                except OSError as error:
                    failures.append(explain_os_error(error, self.plan.layout.out))
            if failures and shutil.disk_usage(self.plan.layout.out).free < _NEARLY_FULL:
                failures.append(explain_os_error(OSError(errno.ENOSPC, ""), self.plan.layout.out))
            return Ending(list(dict.fromkeys(failures)), [warning] if warning else [])
        finally:
            self.abandon()

    def abandon(self) -> None:
        """Let go at once. The next run takes up whatever is left."""
        for companion in (self._tracker, self._preloader):
            if companion:
                companion.stop()
        self._lock.release()

    def _write_pages(self) -> None:
        """Write the pages again: now the history is known, and so is any scenario that failed."""
        from reliplan.pipeline.pages import render_index, render_study

        layout = self.plan.layout
        for study in self.plan.studies:
            render_study(layout.report(study))
        render_index(layout.index)
        layout.index.touch()  # Snakemake wants it no older than the reports

    def _failure(self, study: StudyPlan, scenario: ScenarioPlan) -> str | None:
        layout = self.plan.layout
        logs = {path: path.with_suffix(".log") for path in layout.records(study, scenario)}
        logs[layout.summary(study, scenario)] = layout.placing_log(study, scenario)
        for target, log in logs.items():
            if not target.exists() and log.exists():
                lines = log.read_text(errors="replace").strip().splitlines()
                cause = lines[-1] if lines else "It was stopped, perhaps for its memory or time."
                return (
                    f"The scenario '{scenario.name}' of {study.name} failed in {log.stem}. "
                    f"{cause} Its log is {log}"
                )
        return None
