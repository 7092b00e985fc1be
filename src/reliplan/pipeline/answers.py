"""Reading back what each scenario of a study found."""

from dataclasses import dataclass
from typing import Any

from reliplan.pipeline.plan import Layout, ScenarioPlan, StudyPlan
from reliplan.pipeline.storage import read_json


@dataclass(frozen=True)
class Answer:
    """What one scenario has to show. Its summary is None if it did not finish."""

    scenario: ScenarioPlan
    summary: dict[str, Any] | None
    sweep: dict[str, Any] | None

    @property
    def warnings(self) -> list[str]:
        """Those of the scenario and of its sweep."""
        parts = [part["warnings"] for part in (self.summary, self.sweep) if part]
        if self.summary and self.scenario.sweep and not self.sweep:
            parts.append(["This scenario's sweep did not finish."])
        return [warning for part in parts for warning in part]


def answers(layout: Layout, study: StudyPlan) -> list[Answer]:
    """Return each scenario's answer."""
    return [
        Answer(
            scenario,
            read_json(layout.summary(study, scenario), None),
            read_json(layout.sweep(study, scenario) / "page" / "sweep.json", None),
        )
        for scenario in study.scenarios
    ]
