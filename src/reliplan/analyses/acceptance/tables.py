"""The result tables of an acceptance study."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliplan.analyses.acceptance.chances import Chances
from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.metrics import Curves, Metrics
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.acceptance.verdicts import Verdict
from reliplan.analyses.decisions import standard_error
from reliplan.analyses.simulation import Tally
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import counted, percent

Columns = dict[str, NDArray[Any]]

_DECISIONS = ("accept", "reject", "undecided")
_VERDICT = ("decision", "probability_low", "probability_high", "upper_bound")
_FEWEST = ("reaches_at", "stays_from", "best_accuracy", "best_at")


def build_tables(
    study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
) -> dict[str, Table]:
    """Return the tables that the study asks for."""
    tables: dict[str, Table] = {}
    if outcomes.cutoffs:
        tables |= _accuracy_tables(study, outcomes, metrics, tally)
        tables["cutoffs"] = _cutoffs(outcomes.cutoffs)
    if metrics.accuracy:
        tables |= _planning_tables(study, outcomes, metrics)
    if outcomes.before_testing:
        tables["before_testing"] = _verdicts(
            outcomes.before_testing, "What each prior, with its history, says before any test."
        )
    if study.observed is not None:
        tables["verdict"] = _verdicts(outcomes.verdicts, "Each policy's verdict on the results.")
    if outcomes.conflicts:
        tables["conflict"] = _conflicts(outcomes)
    if outcomes.boundaries:
        tables |= _sequential_tables(study, metrics, tally)
        tables["sequential_cutoffs"] = _cutoffs(outcomes.boundaries)
    if metrics.curves is not None:
        tables |= _curve_tables(study, outcomes, metrics.curves)
    return tables


def _grid(policies: Iterable[str], **axes: ArrayLike) -> Columns:
    """Return key columns for every combination; the last axis runs fastest."""
    keys: dict[str, ArrayLike] = {"policy": np.array(list(policies), dtype=object), **axes}
    grids = np.meshgrid(*keys.values(), indexing="ij")
    return {name: grid.ravel() for name, grid in zip(keys, grids, strict=True)}


def _joined(records: Iterable[object], *names: str) -> Columns:
    listed = list(records)
    return {name: np.array([getattr(one, name) for one in listed]).ravel() for name in names}


def _scored(columns: Columns, meets: NDArray[np.bool_]) -> Columns:
    chances = Chances(**columns)
    return columns | {"correct": chances.correct(meets), "wrong": chances.wrong(meets)}


def _simulated(counts: NDArray[np.integer], draws: int, meets: NDArray[np.bool_]) -> Columns:
    accepted, rejected = counts[:, :, 0].ravel(), counts[:, :, 1].ravel()
    hits = accepted, rejected, draws - accepted - rejected
    rates = _scored({key: hit / draws for key, hit in zip(_DECISIONS, hits, strict=True)}, meets)
    return rates | {"standard_error": standard_error(rates["correct"], draws)}


def _accuracy_tables(
    study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
) -> dict[str, Table]:
    trials = next(iter(outcomes.cutoffs.values())).trials
    keys = _grid(outcomes.cutoffs, truth=study.truths, trials=trials)
    meets = keys["truth"] <= study.requirement.limit
    exact = _scored({key: getattr(metrics.fixed, key).ravel() for key in _DECISIONS}, meets)
    tables = {"accuracy": Table(keys | exact, "The exact chance of each decision.")}
    if "fixed" in tally:
        rates = _simulated(tally["fixed"], study.draws, meets)
        caption = f"The share of {study.draws:,} simulated tests; the error is that of correct."
        tables["simulated"] = Table(keys | rates, caption)
    return tables


def _cutoffs(rules: Mapping[str, Cutoffs]) -> Table:
    keys = _grid(rules, trials=next(iter(rules.values())).trials)
    return Table(
        keys | _joined(rules.values(), "accept_up_to", "reject_from"),
        "The most failures that accept (-1: none do) and the fewest that reject (trials + 1: none "
        "do). Counts between them are undecided.",
    )


def _planning_tables(
    study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics
) -> dict[str, Table]:
    by_truth, overall = [], []
    for name, record in metrics.accuracy.items():
        for truth, answer in zip(study.truths, record.by_truth, strict=True):
            by_truth.append({"policy": name, "truth": truth, **asdict(answer)})
        row = {"policy": name, **asdict(record.overall)}
        if (size := record.overall.stays_from) is not None:
            rule = outcomes.cutoffs[name]
            index = np.searchsorted(rule.trials, size)
            row["accept_up_to"] = rule.accept_up_to[index]
            row["reject_from"] = rule.reject_from[index]
            if name in metrics.consumer_risk:
                row["consumer_risk"] = metrics.consumer_risk[name][index]
        overall.append(row)
    reading = (
        f"the fewest trials that reach {percent(study.wanted_accuracy)} accuracy, and the fewest "
        "from which it stays there. An empty cell means that no test size tried does."
    )
    return {
        "plans": Table.from_rows(
            ("policy", *_FEWEST, "accept_up_to", "reject_from", "consumer_risk"),
            overall,
            f"At every truth at once: {reading} The cut-offs, and the chance of accepting a part "
            "at the limit, are those of the size from which it stays.",
        ),
        "fewest_trials": Table.from_rows(
            ("policy", "truth", *_FEWEST), by_truth, f"At each truth on its own: {reading}"
        ),
    }


def _verdicts(verdicts: Mapping[str, Verdict], caption: str) -> Table:
    return Table.from_rows(
        ("policy", *_VERDICT),
        (
            {"policy": name} | {key: getattr(verdict, key) for key in _VERDICT}
            for name, verdict in verdicts.items()
        ),
        f"{caption} The probability is that of meeting the requirement. The upper bound on the "
        "failure probability is at the policy's confidence, and the worst over a set.",
    )


def _conflicts(outcomes: Outcomes) -> Table:
    return Table.from_rows(
        ("policy", "conflict", "side", "tail_probability"),
        (
            {"policy": name, "conflict": c.found, "side": c.side, "tail_probability": c.tail}
            for name, c in outcomes.conflicts.items()
        ),
        "The chance that each prior gave to a result this far out, on the side of more failures "
        "or of fewer; for a set, the greatest. Below 2.5% is a conflict.",
    )


def _sequential_tables(study: AcceptanceStudy, metrics: Metrics, tally: Tally) -> dict[str, Table]:
    keys = _grid(study.policies, truth=study.truths)
    exact = _joined(metrics.stopping.values(), *_DECISIONS, "expected_trials")
    tables = {
        "sequential": Table(keys | exact, "How testing while undecided ends, exactly."),
        "sequential_risks": _risks(study, metrics),
    }
    if "sequential" in tally:
        counts = tally["sequential"]
        rates = _simulated(counts, study.draws, keys["truth"] <= study.requirement.limit)
        variance = _joined(metrics.stopping.values(), "variance_of_trials")["variance_of_trials"]
        rates["mean_trials"] = counts[..., 2].ravel() / study.draws
        rates["mean_trials_error"] = np.sqrt(variance / study.draws)
        caption = f"The same from {study.draws:,} simulated tests, with standard errors."
        tables["sequential_simulated"] = Table(keys | rates, caption)
    return tables


def _risks(study: AcceptanceStudy, metrics: Metrics) -> Table:
    rows = []
    for name, rule in study.rules().items():
        risks = metrics.risks[name]
        row: dict[str, Any] = {"policy": name, "consumer_risk": risks.consumer}
        if isinstance(rule, RatioRule):
            row |= {"nominal_consumer": rule.consumer, "nominal_producer": rule.producer}
            row |= {"goal": rule.goal, "producer_risk": risks.producer}
        rows.append(row)
    return Table.from_rows(
        (
            "policy",
            "consumer_risk",
            "nominal_consumer",
            "goal",
            "producer_risk",
            "nominal_producer",
        ),
        rows,
        "The exact chance of accepting a part at the limit and, for a ratio test, of rejecting "
        "one at its goal, beside the risks that it was set up with.",
    )


def _curve_tables(study: AcceptanceStudy, outcomes: Outcomes, curves: Curves) -> dict[str, Table]:
    tables = {}
    if curves.fixed:
        largest = next(iter(outcomes.cutoffs.values())).trials[-1:]
        keys = _grid(curves.fixed, truth=curves.truths, trials=largest)
        exact = _joined(curves.fixed.values(), *_DECISIONS)
        tables["operating_characteristic"] = Table(
            keys | _scored(exact, keys["truth"] <= study.requirement.limit),
            f"The exact chances against the truth, after {counted(int(largest[0]), 'trial')}.",
        )
    if curves.sequential:
        tables["sequential_characteristic"] = Table(
            _grid(curves.sequential, truth=curves.sequential_truths)
            | _joined(curves.sequential.values(), *_DECISIONS, "expected_trials"),
            "How the sequential test ends against the truth, exactly.",
        )
    return tables
