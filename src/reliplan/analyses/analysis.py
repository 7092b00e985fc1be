"""What the workflow asks of a kind of study. It knows these steps, and none of the statistics."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from reliplan.analyses.dials import Dial
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.knowledge import Prior, PriorSource
from reliplan.analyses.simulation import Tally, add_up, chunks_of_job, job_count
from reliplan.analyses.study import Study
from reliplan.errors import InputError

S = TypeVar("S", bound=Study)
Outcomes = TypeVar("Outcomes")
Metrics = TypeVar("Metrics")


class Files(Protocol):
    """Reads the files that a study names, relative to it."""

    def read(self, name: str) -> tuple[bytes, str]:
        """Return a file's content, and its name as messages should give it."""

    def table(
        self, name: str, *, text: Sequence[str], numbers: Sequence[str]
    ) -> list[dict[str, str]]:
        """Return the rows of a CSV or XLSX file, keyed by those of these columns that it has.

        Empty cells are left out. Each cell remembers its line as long as the same string object is
        put into the study, so an error in it names the table's row.
        """


@dataclass(frozen=True)
class Results(Generic[S, Outcomes, Metrics]):
    """Everything that a scenario's steps produced."""

    study: S
    outcomes: Outcomes
    metrics: Metrics
    tally: Tally
    findings: Findings


class Analysis(ABC, Generic[S, Outcomes, Metrics]):
    """A kind of study.

    `Outcomes` and `Metrics` pass from job to job on disk, so they are frozen dataclasses made of
    scalars, numeric or text arrays, tuples, lists, dicts, enums and other such dataclasses.
    """

    schema: type[S]
    draws_per_chunk = 10_000

    def read_files(self, data: dict[str, Any], files: Files) -> None:
        """Replace each file name in the unvalidated `data` by the file's content, in place.

        It is called again after overrides, so it leaves alone what is already read in, and whatever
        is malformed. Tables of `history`, and priors `from` other studies, are read for every kind.
        """

    def preflight(self, study: S) -> None:
        """Raise `InputError` for what is too costly for the schema to check. It runs once."""

    @abstractmethod
    def describe_priors(self, study: S) -> list[str]:
        """Say how each prior was read, a line each."""

    @abstractmethod
    def enumerate_outcomes(self, study: S) -> Outcomes:
        """Work out what could be observed, and what would follow from it."""

    @abstractmethod
    def compute_metrics(self, study: S, outcomes: Outcomes) -> Metrics:
        """Reduce the outcomes to the figures that answer the question."""

    @abstractmethod
    def simulate_decisions(
        self, study: S, outcomes: Outcomes, metrics: Metrics, rng: np.random.Generator, draws: int
    ) -> Tally:
        """Simulate one chunk of draws. It may be empty where there is nothing to simulate."""

    @abstractmethod
    def summarise(self, study: S, outcomes: Outcomes, metrics: Metrics, tally: Tally) -> Findings:
        """Word the answer and lay out the tables, given the tally of all `study.draws`."""

    @abstractmethod
    def headline(self, study: S) -> Headline:
        """Return the conclusions and metrics of `summarise` that a sweep follows, quickly.

        It runs for every point, so it skips whatever they do not need. Values that it shares with
        `summarise` must equal them.
        """

    @abstractmethod
    def main_conclusion(self, study: S) -> tuple[str, str] | None:
        """Return what the main conclusion is about and its value: ("the best plan", "A 7, B 5").

        It runs some dozens of times, to find how far a prior can move before it changes.
        """

    @abstractmethod
    def dials(self, study: S, metrics: Metrics) -> list[Dial[S]]:
        """Return the ways to move the priors behind the main conclusion: two dozen at most."""

    def evidence(self, study: S, source: PriorSource) -> Prior:
        """Reduce what this study finds to another's prior; its `origin` says how, and how well."""
        raise InputError(
            f"A study of the kind {study.kind} gives no prior.",
            "Name an elicitation, failure_modes or allocation study.",
        )

    def step_metrics(self, result: Outcomes | Metrics) -> dict[str, float]:
        """Return a few numbers on the result of one step, for that job's tracked run."""
        return {}

    def simulate_jobs(
        self, study: S, outcomes: Outcomes, metrics: Metrics, jobs: Iterable[int] | None = None
    ) -> Tally:
        """Simulate some of the workflow's jobs, by default all, adding up just as it does."""
        if jobs is None:
            jobs = range(job_count(study.draws, self.draws_per_chunk))
        return add_up(
            add_up(
                self.simulate_decisions(
                    study, outcomes, metrics, study.stream("decisions", chunk), draws
                )
                for chunk, draws in chunks_of_job(study.draws, self.draws_per_chunk, job)
            )
            for job in jobs
        )

    def run(self, study: S) -> Results[S, Outcomes, Metrics]:
        """Take every step in memory, with the same results as the workflow."""
        outcomes = self.enumerate_outcomes(study)
        metrics = self.compute_metrics(study, outcomes)
        tally = self.simulate_jobs(study, outcomes, metrics)
        findings = self.summarise(study, outcomes, metrics, tally)
        return Results(study, outcomes, metrics, tally, findings)
