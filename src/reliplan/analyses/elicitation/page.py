"""The sections of an elicitation's report."""

from collections.abc import Iterator

from reliplan.analyses.analysis import Results
from reliplan.analyses.elicitation import figures
from reliplan.analyses.elicitation.band import read_band
from reliplan.analyses.elicitation.results import Metrics, Outcomes
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import counted

_DRAWN_VARIABLES = 4

Found = Results[ElicitationStudy, Outcomes, Metrics]


def sections(results: Found) -> Iterator[Section]:
    """Yield the response first, if there is one, then the experts and what they imply."""
    if results.metrics.curve is not None:
        yield Section("The response", list(_response(results)))
    drawn = list(results.outcomes.posteriors)[:_DRAWN_VARIABLES]
    if drawn:
        yield Section("What the experts say", list(_experts(results, drawn)))
    yield Section("The distributions", list(_distributions(results, drawn)))


def _response(results: Found) -> Iterator[str | Plot | Table]:
    study, tables = results.study, results.findings.tables
    assert results.metrics.curve is not None
    band, has_band = read_band(results.metrics.curve, results.tally), "histogram" in results.tally
    if study.response:
        yield f"The response is {study.response}."
    if "verdict" in tables:
        yield tables["verdict"]
    if len(band.limits) > len(study.limits):
        caption = "The chance of exceeding each value. Every law is known, so there is no band."
        if has_band:
            caption = (
                "The chance of exceeding each value. The curve's slope is randomness, which more "
                "knowledge would not remove; the band's width is what the experts leave unknown, "
                f"from {counted(study.draws, 'draw')}."
            )
        yield Plot("exceedance", figures.band_figure(study, band, has_band=has_band), caption)
    if study.limits:
        yield (
            tables["exceedance"]
            if has_band
            else tables["exceedance"]
            .where(level=0.5)
            .select(
                "threshold",
                "probability",
                "standard_error",
                caption="The sampled chance of exceeding.",
            )
        )
    if "influence" in tables:
        yield tables["influence"]


def _experts(results: Found, drawn: list[str]) -> Iterator[str | Plot | Table]:
    study, tables = results.study, results.findings.tables
    if len(study.elicited) > len(drawn):
        yield f"The figures show the first {len(drawn)} variables; the tables hold them all."
    yield Plot(
        "experts",
        figures.experts_figure({name: study.variables[name] for name in drawn}, results.metrics),
        "Each expert's estimate, over the range in which the next value is predicted to lie.",
    )
    experts = tables["experts"]
    dull = {"proper_without", *(["variable"] if len(study.elicited) == 1 else [])}
    yield experts.select(*(name for name in experts.columns if name not in dull))
    if len(tables["conflicts"]):
        yield tables["conflicts"]


def _distributions(results: Found, drawn: list[str]) -> Iterator[Plot | Table]:
    table = results.findings.tables["percentiles"]
    yield table.select(*(name for name in table.columns if name != "credible_error"))
    if not drawn:
        return
    posteriors = {name: results.outcomes.posteriors[name] for name in drawn}
    yield Plot(
        "distributions",
        figures.fan_figure(results.study, posteriors, results.metrics),
        f"{figures.FAN_SIZE} distributions drawn from the posterior. Their scatter is what the "
        "experts leave unknown; the predictive distribution, found by quadrature, is their mean.",
    )
    yield Plot(
        "posterior",
        figures.posterior_figure(posteriors),
        "The posterior of the beta's parameters. The mean is a / (a + b) of the way between the "
        "bounds, and the spread shrinks towards the upper right.",
    )
