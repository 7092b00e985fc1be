"""The sections of an allocation study's report."""

import numpy as np

from reliplan.analyses.allocation import figures
from reliplan.analyses.allocation.answer import Metrics, Outcomes
from reliplan.analyses.allocation.diagram import block_diagram
from reliplan.analyses.allocation.model import Model
from reliplan.analyses.allocation.naming import objective_words
from reliplan.analyses.allocation.parts import resolve
from reliplan.analyses.allocation.schema import AllocationStudy
from reliplan.analyses.allocation.sensitivity import falling
from reliplan.analyses.allocation.tables import Evaluation
from reliplan.analyses.analysis import Results
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.tables import Table

Blocks = list[str | Plot | Table]
Tables = dict[str, Table]

_MOST_PANELS = 8
_MOST_PLANS = 20
_MOST_COMPONENTS = 15
_MOST_TESTED = 25
_MOST_PAIRS = 10
_MOST_TRUTHS = 2


def sections(results: Results[AllocationStudy, Outcomes, Metrics]) -> list[Section]:
    """Return the sections that the study's keys call for."""
    study, outcomes, tables = results.study, results.outcomes, dict(results.findings.tables)
    model = Model(resolve(study), outcomes.compiled)
    found = Evaluation(study, model, outcomes, results.metrics, results.tally)
    parts = {
        "The system": _system(found, tables),
        "The best plan": _best_plan(found, tables),
        "What each plan could show": _plans(found, tables),
        "Where the uncertainty comes from": _sensitivity(found, tables),
        "How often the decision is right": _decisions(found, tables),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _ranges(found: Evaluation, table: Table, *dropped: str) -> Table:
    """Leave out columns that say nothing: errors of exact figures, and widths of precise ones."""
    columns = {}
    for name, column in table.columns.items():
        is_idle = name.endswith("_error") and not np.nan_to_num(table[name]).any()
        if found.model.is_precise:
            is_idle |= name.endswith("_high") or "_width_" in name
        if not is_idle and name not in dropped:
            columns[name.removesuffix("_low") if found.model.is_precise else name] = column
    return Table(columns, table.caption)


def _some_rows(table: Table, rows: np.ndarray, note: str = "") -> Table:
    columns = {name: [column[i] for i in map(int, rows)] for name, column in table.columns.items()}
    return Table(columns, table.caption + note * (len(rows) < len(table)))


def _shown(found: Evaluation, most: int) -> tuple[list[int], str]:
    """Return the plans that a figure has room for, and a note if that is not all."""
    ranked = np.argsort(found.metrics.expected_variance[1], kind="stable").tolist()
    chosen = [] if found.chosen is None else [found.chosen]
    shown = sorted(list(dict.fromkeys(chosen + ranked))[:most])
    return shown, f" Only the {most} leading plans are drawn." * (len(ranked) > most)


def _system(found: Evaluation, tables: Tables) -> Blocks:
    model = found.model
    plan = {} if found.chosen is None else model.as_plan(found.plans[found.chosen].tests)
    figure, is_folded = block_diagram(model, found.metrics.sensitivity.central, plan)
    caption = (
        "The system works while a path from left to right does. A darker block has a greater "
        "first-order index."
    )
    if plan:
        caption += " The tests are those of the advised plan."
    if any(len(model.layout.by_name[name].units) > 1 for name in plan):
        caption += " Those marked * are in all, over a component's identical units."
    if is_folded:
        caption += " Grey boxes fold away the rest of the system."
    caption += " A name that appears twice is one unit."
    return [Plot("block_diagram", figure, caption), _ranges(found, tables["prior"])]


def _best_plan(found: Evaluation, tables: Tables) -> Blocks:
    budgeting, advice = found.metrics.budgeting, found.metrics.advice
    if budgeting is None or advice.best is None:
        return []
    plan = tables["best_plan"]
    order = np.argsort(-plan["cost"], kind="stable")[: int((plan["tests"] > 0).sum())]
    timed = any(part.is_rate for part in found.model.parts)
    note = " Components with no tests are left out."
    if len(order) > _MOST_TESTED:
        note = f" These {_MOST_TESTED} cost most; best_plan.csv has all {len(order):,} with tests."
    plan = _some_rows(plan, order[:_MOST_TESTED], note)
    blocks: Blocks = [_ranges(found, plan, *["hours"] * (not timed))] if len(plan) else []
    if len(budgeting.budgets) > 1:
        note = " The plans were searched for." * (not advice.best.is_exhaustive)
        figure = figures.budget_curve(budgeting, objective_words(found.model, advice.objective))
        caption = (
            "What the best plan reaches at each budget, and what each further unit of budget buys."
        )
        blocks.append(Plot("budget_curve", figure, caption + note))
    is_long = found.model.is_testable.sum() > _MOST_PANELS
    return [*blocks, _ranges(found, tables["baselines"], *["tests"] * bool(is_long))]


def _plans(found: Evaluation, tables: Tables) -> Blocks:
    if not found.plans:
        return []
    shown, note = _shown(found, _MOST_PANELS)
    plans = [found.plans[index] for index in shown]
    if found.model.is_precise:
        caption = (
            "Each dot is one result of the plan, with an area that grows with its probability; "
            "the cross is the prior."
        )
        if any(plan.typical > figures.MOST_DOTS for plan in plans):
            caption += " Unlikely results are thinned out."
    else:
        caption = (
            "Each outline is the convex hull of one result's posteriors over the set of priors, "
            "for the likeliest results, the most extreme, and some between. The dashed box "
            "holds the priors."
        )
    if not all(plan.is_complete for plan in plans):
        caption += (
            " Where a plan has too many results to list, a sample is drawn, all alike; the tables "
            "below have the extremes."
        )
    if not found.model.system.is_exact:
        caption += " Each variance is sampled: see the assumptions for its error."
    blocks: Blocks = [
        Plot("mean_and_variance", figures.dispersion(plans, found.outcomes.prior), caption + note)
    ]
    shown, note = _shown(found, _MOST_PLANS)
    caption = "The posterior variance, averaged over each plan's results."
    caption += " A bar is its range over the set of priors." * (not found.model.is_precise)
    blocks.append(Plot("expected_variance", figures.plan_variances(found, shown), caption + note))
    table = tables["plans"]
    for name in ("variance", "mean"):
        columns = [column for column in table.columns if name in column]
        caption = (
            f"The posterior {name}: its extremes over results and priors, and its average over "
            f"results."
        )
        caption += " A width is its range over the priors, after one result." * (
            not found.model.is_precise
        )
        blocks.append(_ranges(found, table.select("plan", "cost", *columns, caption=caption)))
    return blocks


def _sensitivity(found: Evaluation, tables: Tables) -> Blocks:
    model, total = found.model, found.metrics.sensitivity.total
    if np.isnan(total).all():
        return []
    order = falling(total[1, model.listed])[:_MOST_COMPONENTS]
    note = f" These are the {_MOST_COMPONENTS} leading components of {len(model):,}."
    caption = (
        "The share of the system's variance that knowing a component exactly would remove "
        "(first-order), and that would remain if all others were known (total)."
    )
    caption += " A thick bar is the range over the set of priors." * (not model.is_precise)
    figure = figures.sobol_indices(found, model.listed[order].tolist())
    blocks: Blocks = [
        Plot("sensitivity", figure, caption + note * (len(order) < len(model))),
        _ranges(found, _some_rows(tables["sensitivity"], order, note)),
    ]
    if pairs := tables.get("interactions"):
        rows = np.arange(min(len(pairs), _MOST_PAIRS))
        blocks.append(_ranges(found, _some_rows(pairs, rows, " These are the leading pairs.")))
    return blocks


def _decisions(found: Evaluation, tables: Tables) -> Blocks:
    if not found.tally:
        return []
    shown, note = _shown(found, _MOST_PLANS)
    blocks: Blocks = []
    for index, truth in enumerate(["prior", *found.study.truth][: 1 + _MOST_TRUTHS]):
        source = f"is '{truth}'" if index else "is drawn from the central prior"
        caption = (
            f"Decisions in {found.draws:,} simulated campaigns, when the truth {source}. The "
            f"classical policy is a rough baseline."
        )
        caption += (
            " With precise priors the imprecise policy is the same as bayes."
            * found.model.is_precise
        )
        name = f"decisions_truth_{index}" if index else "decisions"
        blocks.append(Plot(name, figures.decision_rates(found, shown, index), caption + note))
    table = tables["decisions"]
    if found.model.is_precise:
        table = _some_rows(table, np.flatnonzero(table["policy"] != "imprecise"))
    dropped = [
        "wrong_accept",
        "wrong_reject",
        *["undecided"] * found.model.is_precise,
        *["truth"] * (not found.study.truth),
    ]
    blocks.append(_ranges(found, table, *dropped))
    if value := tables.get("value_of_information"):
        blocks.append(value)
    return blocks
