"""The conclusions and metrics of an acceptance study, gathered with its sentences and tables."""

from reliplan.analyses.acceptance import notices
from reliplan.analyses.acceptance.metrics import Metrics
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sentences import answer
from reliplan.analyses.acceptance.simulation import compare
from reliplan.analyses.acceptance.tables import build_tables
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.simulation import Tally

NO_POLICY = "no policy"


def headline(study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics) -> Headline:
    """Return what a sweep follows. A key that is about one policy ends in its name."""
    conclusions: dict[str, str | bool] = {}
    numbers: dict[str, float | None] = {}
    for name, verdict in outcomes.verdicts.items():
        conclusions[f"verdict_{name}"] = verdict.decision
        numbers[f"probability_low_{name}"] = verdict.probability_low
        numbers[f"probability_high_{name}"] = verdict.probability_high
        numbers[f"upper_bound_{name}"] = verdict.upper_bound
    for name, conflict in outcomes.conflicts.items():
        conclusions[f"conflict_{name}"] = conflict.found
    if metrics.accuracy:
        conclusions["best_policy"] = metrics.best_policy or NO_POLICY
    if metrics.best_policy is not None:
        numbers["fewest_trials"] = metrics.accuracy[metrics.best_policy].overall.stays_from
    for name, record in metrics.accuracy.items():
        conclusions[f"keeps_accuracy_{name}"] = record.overall.stays_from is not None
        numbers[f"reaches_at_{name}"] = record.overall.reaches_at
        numbers[f"stays_from_{name}"] = record.overall.stays_from
        numbers[f"accuracy_{name}"] = record.at_most_trials
    for name, ends in metrics.stopping.items():
        numbers[f"sequential_accuracy_{name}"] = ends.correct(study.meets).min()
        numbers[f"expected_trials_{name}"] = ends.expected_trials.max()
    for name, risks in metrics.risks.items():
        numbers[f"consumer_risk_{name}"] = risks.consumer
        numbers[f"producer_risk_{name}"] = risks.producer
        if risks.within_nominal is not None:
            conclusions[f"meets_risks_{name}"] = risks.within_nominal
    defined = {key: float(value) for key, value in numbers.items() if value is not None}
    return Headline(conclusions=conclusions, metrics=defined)


def summarise(
    study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
) -> Findings:
    """Return the whole answer. With an empty tally it leaves out the simulation's check."""
    top = headline(study, outcomes, metrics)
    check = compare(study, metrics, tally)
    agreement = {"simulation_agrees": not check.disagreements} if check.compared else {}
    return Findings(
        conclusions={**top.conclusions, **agreement},
        metrics=top.metrics,
        sentences=answer(study, outcomes, metrics),
        assumptions=notices.assumptions(study, check),
        warnings=notices.warnings(study, outcomes, metrics, check),
        tables=build_tables(study, outcomes, metrics, tally),
    )
