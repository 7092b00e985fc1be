"""What a run is to produce, and where each file goes.

A scenario's working files lie under its *version*, a hash of its values and of the code. So a file
that exists is up to date, whatever its age, and a job left over from a killed run can do no harm.
"""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from reliplan.pipeline.storage import HOME, read_json


@dataclass(frozen=True)
class ScenarioPlan:
    """One scenario's share of a run."""

    name: str
    folder: str
    version: str
    changes: list[str]
    simulation_jobs: int
    sweep: str | None
    """The version of its sweep, which can change while the scenario does not."""
    sweep_jobs: int


@dataclass(frozen=True)
class StudyPlan:
    """One study's share of a run."""

    name: str
    folder: str
    title: str
    kind: str
    scenarios: list[ScenarioPlan]
    printed: list[dict[str, str]]
    """Figures from the literature, to be set beside this study's."""

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        return cls(**{**data, "scenarios": [ScenarioPlan(**s) for s in data["scenarios"]]})


@dataclass(frozen=True)
class Layout:
    """The paths under a results folder."""

    out: Path

    @property
    def home(self) -> Path:
        return self.out / HOME

    @property
    def plan(self) -> Path:
        return self.home / "plan.json"

    @property
    def index(self) -> Path:
        return self.out / "index.html"

    @property
    def outbox(self) -> Path:
        """Where replaced versions wait until MLflow has them."""
        return self.home / "outbox"

    def workshop(self, study: StudyPlan) -> Path:
        return self.home / "studies" / study.folder

    def outline(self, study: StudyPlan) -> Path:
        """The plan by which the study's present results were made."""
        return self.workshop(study) / "outline.json"

    def history(self, study: StudyPlan) -> Path:
        return self.workshop(study) / "history.json"

    def report(self, study: StudyPlan) -> Path:
        return self.out / study.folder / "report.html"

    def summary(self, study: StudyPlan, scenario: ScenarioPlan) -> Path:
        return self.out / study.folder / scenario.folder / "summary.json"

    def work(self, study: StudyPlan, scenario: ScenarioPlan) -> Path:
        return self.workshop(study) / scenario.folder / scenario.version

    def placing_log(self, study: StudyPlan, scenario: ScenarioPlan) -> Path:
        return self.workshop(study) / scenario.folder / "place_results.log"

    def sweep(self, study: StudyPlan, scenario: ScenarioPlan) -> Path:
        return self.work(study, scenario) / f"sweep-{scenario.sweep}"

    def records(self, study: StudyPlan, scenario: ScenarioPlan) -> list[Path]:
        """Return the record that each of a scenario's jobs writes last, in order."""
        simulations = (f"simulate_decisions-{job}" for job in range(scenario.simulation_jobs))
        steps = ["define_scenario", "enumerate_outcomes", "compute_metrics", *simulations]
        records = [self.work(study, scenario) / f"{s}.record" for s in [*steps, "render_report"]]
        if scenario.sweep:
            batches = (f"sweep_points-{job}" for job in range(scenario.sweep_jobs))
            sweep = self.sweep(study, scenario)
            records += [sweep / f"{step}.record" for step in [*batches, "render_sweep"]]
        return records

    def scenario_targets(self, study: StudyPlan, scenario: ScenarioPlan) -> list[Path]:
        pages = [self.work(study, scenario) / "page"]
        pages += [self.sweep(study, scenario) / "page"] if scenario.sweep else []
        return [*self.records(study, scenario), *pages, self.summary(study, scenario)]

    def studies(self) -> list[StudyPlan]:
        """Return every study in the folder, from this run or an earlier one."""
        outlines = sorted(self.home.glob("studies/*/outline.json"))
        return [StudyPlan.from_data(read_json(outline)) for outline in outlines]


@dataclass(frozen=True)
class Plan:
    """A validated run."""

    layout: Layout
    key: str
    """A hash of the settings and the code."""
    hashes: dict[str, str]
    """A hash of each file that was read. While these and the key hold, so does the plan."""
    studies: list[StudyPlan]
    requests: dict[Path, Any] = field(default_factory=dict)
    """What the first jobs are given, by the file that it is written to when the run begins."""

    @classmethod
    def stored(cls, layout: Layout) -> Self:
        data = read_json(layout.plan)
        studies = [StudyPlan.from_data(study) for study in data["studies"]]
        return cls(layout, data["key"], data["hashes"], studies)

    def as_data(self) -> dict[str, Any]:
        return {"key": self.key, "hashes": self.hashes, "studies": list(map(asdict, self.studies))}

    def scenarios(self) -> list[tuple[StudyPlan, ScenarioPlan]]:
        return [(study, scenario) for study in self.studies for scenario in study.scenarios]

    def targets(self) -> list[Path]:
        """Return the files that are all there once the run is done."""
        own = [path for pair in self.scenarios() for path in self.layout.scenario_targets(*pair)]
        return [*own, *map(self.layout.report, self.studies), self.layout.index]
