"""What the Snakefile asks of the package: the plan's files, and a beginning and an end."""

import atexit
import os
import shlex
import sys
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from reliplan.errors import InputError, RunError
from reliplan.pipeline.plan import Layout, Plan, ScenarioPlan, StudyPlan
from reliplan.pipeline.planning import make_plan
from reliplan.pipeline.provenance import PACKAGE
from reliplan.pipeline.run import Run
from reliplan.pipeline.settings import Settings, results_folder
from reliplan.pipeline.storage import digest

BEGUN = "begun"
"""A key of the configuration by which `reliplan run` says that it holds the run itself."""


class Wiring:
    """The plan as Snakemake needs it. Each method that takes wildcards is an input function."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        self._workflow = workflow
        self._run: Run | None = None
        methods = workflow.deployment_settings.deployment_method
        self._uses_conda = any(method.name == "CONDA" for method in methods)
        self._is_own = workflow.is_main_process and BEGUN not in config
        try:
            if self._is_own:
                self._settings = Settings.from_config(config)
                self.plan = make_plan(self._settings)
                atexit.register(self._finish_idle)
            else:  # a job on a cluster must not plan again: the study file may have changed
                self.plan = Plan.stored(Layout(results_folder(config)))
        except InputError as error:
            _leave(error, 2)
        self.layout = self.plan.layout
        self._studies = {study.folder: study for study in self.plan.studies}

    def command(self, wildcards: Any, output: Any) -> str:
        """Return the start of every rule's shell command.

        Snakemake does not track a parameter that takes `output`, so a moved Python reruns nothing.
        """
        python = shlex.quote(sys.executable)
        if self._uses_conda:  # that environment has the libraries, but not this package
            python = f"PYTHONPATH={shlex.quote(str(PACKAGE.parent))} python"
        return f"{python} -P -m reliplan.pipeline.jobs"

    def targets(self) -> list[str]:
        return list(map(str, self.plan.targets()))

    def reports(self) -> list[str]:
        return [str(self.layout.report(study)) for study in self.plan.studies]

    def tallies(self, wildcards: Any) -> list[str]:
        study, scenario = self._scenario(wildcards)
        work = self.layout.work(study, scenario)
        return [str(work / f"tally-{job}.npz") for job in range(scenario.simulation_jobs)]

    def batches(self, wildcards: Any) -> list[str]:
        study, scenario = self._scenario(wildcards)
        sweep = self.layout.sweep(study, scenario)
        return [str(sweep / f"batch-{job}.json") for job in range(scenario.sweep_jobs)]

    def page(self, wildcards: Any) -> str:
        return str(self.layout.work(*self._scenario(wildcards)) / "page")

    def scenario_results(self, wildcards: Any) -> list[str]:
        study = self._studies[wildcards.study]
        return [str(p) for s in study.scenarios for p in self.layout.scenario_targets(study, s)]

    def study_version(self, wildcards: Any) -> str:
        return digest(asdict(self._studies[wildcards.study]))

    def begin(self) -> None:
        """Take the results folder, before the first job."""
        if self._is_own:
            try:
                is_local = self._workflow.local_exec and not self._uses_conda
                self._run = Run(self.plan, track=self._settings.track, is_local=is_local)
            except RunError as error:
                _leave(error, 1)

    def finish(self) -> None:
        """Publish, and print the conclusions."""
        from reliplan.pipeline.console import tell_ending

        if self._run:
            tell_ending(self.plan, self._run.finish())

    def _finish_idle(self) -> None:
        """Snakemake calls no hook when it has no job, yet records may wait to be published."""
        workflow = self._workflow
        is_idle = self._run is None and getattr(workflow, "scheduler", None) is not None
        if is_idle and not workflow.dryrun and not workflow.touch and not len(workflow.dag):
            self.begin()
            self.finish()

    def _scenario(self, wildcards: Any) -> tuple[StudyPlan, ScenarioPlan]:
        study = self._studies[wildcards.study]
        return study, next(s for s in study.scenarios if s.folder == wildcards.scenario)


def _leave(error: Exception, status: int) -> None:
    """Stop with our own message; Snakemake would bury it in a traceback."""
    print(f"Error: {error}", file=sys.stderr, flush=True)
    os._exit(status)
