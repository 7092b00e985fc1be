"""The sections of an assurance study's report."""

from collections.abc import Iterator

from reliplan.analyses.analysis import Results
from reliplan.analyses.assurance import figures
from reliplan.analyses.assurance.answer import Metrics, Outcomes, featured
from reliplan.analyses.assurance.densities import densities
from reliplan.analyses.assurance.measure import Measure
from reliplan.analyses.assurance.methods import USUAL_ROWS
from reliplan.analyses.assurance.phrases import can_fail, chance_span, classical_risk
from reliplan.analyses.assurance.plans import Plan
from reliplan.analyses.assurance.schema import AssuranceStudy
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.tables import Cell, Table
from reliplan.reporting.wording import at_least, percent

AssuranceResults = Results[AssuranceStudy, Outcomes, Metrics]

_METHODS = {
    "classical": "Classical plans use the test alone: a system at the requirement passes with at "
    "most the consumer's risk. They meet when the classical risks hold.",
    "assurance": "Assurance plans use the prior: after a pass, the requirement is missed with at "
    "most the consumer's risk. They meet when the posterior risks and any floor on passing hold.",
    "credible": "Credible plans use the prior: after exactly the allowed failures, the requirement "
    "holds at its confidence. That is their only criterion.",
}


def _row(study: AssuranceStudy, plan: Plan) -> dict[str, Cell]:
    """Word a plan for the page, with a range in one cell and the length rounded up."""
    question = study.question()
    exact = plan.method == "given" or study.unit == "trials"
    row: dict[str, Cell] = {
        "allowed failures": plan.allowed_failures,
        "units" if study.weibull else study.unit: at_least(plan.length, 15 if exact else 4),
    }
    if study.prior is not None:
        chance = chance_span(
            plan.pass_probability_low, plan.pass_probability_high, question.min_pass
        )
        row["chance of passing"] = chance if can_fail(question, plan) else "100%"
        row["posterior consumer's risk"] = chance_span(
            plan.posterior_consumer_risk_low, plan.posterior_consumer_risk_high, question.consumer
        )
        if study.goal is not None:
            low, high = plan.posterior_producer_risk_low, plan.posterior_producer_risk_high
            row["posterior producer's risk"] = (
                None if low is None else chance_span(low, high, question.producer)
            )
    for party, risk, limit in (
        ("consumer", plan.classical_consumer_risk, question.consumer),
        ("producer", plan.classical_producer_risk, question.producer),
    ):
        if risk is not None:
            row[f"classical {party}'s risk"] = classical_risk(question, plan, risk, limit)
    return row | {"meets": plan.meets}


def _table(rows: list[dict[str, Cell]], caption: str) -> Table:
    return Table.from_rows([*rows[0]], rows, caption)


def _chosen(results: AssuranceResults) -> Iterator[Section]:
    study, metrics = results.study, results.metrics
    if not (plans := featured(metrics.answer.advice, results.outcomes.given)):
        return
    rows = [
        {"plan": name, "method": plan.method} | _row(study, plan) for name, plan in plans.items()
    ]
    caption = (
        f"Each plan's exact chance of passing at a true {Measure.of(study.requirement).name}. Its "
        "height at the requirement is the classical consumer's risk."
    )
    if study.goal is not None:
        caption += " Its gap below 100% at the goal is the classical producer's risk."
    if len(plans) > figures.MOST_CURVES:
        caption += f" The first {figures.MOST_CURVES} plans are drawn; the CSV table has them all."
    curves = figures.operating_characteristic(study, metrics.curves)
    yield Section(
        "The plans that matter",
        [
            _table(rows, "Risks are those of the exact lengths; hours shown are rounded up."),
            Plot("operating_characteristic", curves, caption),
        ],
    )


def _methods(results: AssuranceResults) -> Section:
    study, outcomes = results.study, results.outcomes
    figure = figures.lengths_by_method(study, outcomes, results.metrics.answer.advice.recommended)
    caption = "Allowing more failures takes a longer test. Filled marks meet their method's limits."
    if (known := study.known()) is not None and not known.is_precise:
        caption += " Bands span the set of priors."
    blocks: list[Plot | Table] = [Plot("lengths", figure, caption)]
    for plans in outcomes.methods:
        shown = sorted({*range(USUAL_ROWS), len(plans) - 1})
        cut = " The CSV table has the rows left out." if len(shown) < len(plans) else ""
        blocks.append(
            _table([_row(study, plans[row]) for row in shown], _METHODS[plans.method] + cut)
        )
    return Section("Length against allowed failures", blocks)


def _knowledge(results: AssuranceResults) -> Iterator[Section]:
    study, question = results.study, results.study.question()
    if question.known is None:
        return
    seen = (study.observed.failures, study.observed.exposure) if study.observed else None
    figure = figures.prior_and_posterior(study, densities(question, question.known, seen))
    caption = "What the prior and any history say"
    caption += ", and what is known after the observed result." if seen else "."
    if not question.known.prior.is_precise:
        caption += (
            " Thick lines are the central prior's, and thin lines those at the set's corners."
        )
    name = Measure.of(study.requirement).name
    yield Section(f"What is known of the {name}", [Plot("prior_and_posterior", figure, caption)])


def _observed(results: AssuranceResults) -> Section:
    study, tables = results.study, results.findings.tables
    estimates, measure = results.metrics.answer.estimates, Measure.of(study.requirement).estimated
    caption = (
        f"Intervals at {percent(study.requirement.confidence, 6)} confidence, with a dot at each "
        "estimate. The requirement is shown when the one-sided interval lies wholly to its right."
    )
    rows: list[dict[str, Cell]] = [
        {
            "method": estimate.method,
            "estimate": measure.text(estimate.point),
            "lower bound": measure.worse(estimate.bound),
            "interval from": measure.worse(estimate.high),
            "interval to": measure.better(estimate.low),
        }
        for estimate in estimates
    ]
    blocks: list[Plot | Table] = [
        Plot("intervals", figures.intervals(study, estimates), caption),
        _table(rows, tables["estimate"].caption),
    ]
    if len(study.plans) > 1:
        blocks.append(tables["observed"])
    return Section("The observed result", blocks)


def _trade(results: AssuranceResults) -> Section:
    figure = figures.units_against_hours(results.study, results.metrics.trades)
    caption = (
        "Every point holds the classical consumer's risk. The further a run is from one mission, "
        "the more it rests on the Weibull shape."
    )
    table = results.findings.tables["weibull"]
    rounded = {
        key: [at_least(hours, 4) for hours in table[key]] for key in ("test_hours", "total_hours")
    }
    shown = Table({**table.columns, **rounded}, table.caption)
    return Section("Units against hours", [Plot("weibull", figure, caption), shown])


def sections(results: AssuranceResults) -> Iterator[Section]:
    yield from _chosen(results)
    if results.study.observed is not None:
        yield _observed(results)
    yield from _knowledge(results)
    if results.metrics.trades:
        yield _trade(results)
    yield _methods(results)
    if len(simulated := results.findings.tables["simulated"]):
        yield Section("Check by simulation", [simulated])
