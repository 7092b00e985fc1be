"""An elicitation's answer, in sentences."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from reliplan.analyses.decisions import decision_rates
from reliplan.analyses.elicitation import cautions
from reliplan.analyses.elicitation.band import LEVELS, Band, read_band
from reliplan.analyses.elicitation.disagreement import Disagreement, has_conflict
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS, Percentile, relative_error
from reliplan.analyses.elicitation.results import Metrics, Omission, Outcomes
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.survey import Survey
from reliplan.analyses.elicitation.tables import tables
from reliplan.analyses.elicitation.variables import Variable
from reliplan.analyses.findings import Findings, Headline
from reliplan.analyses.simulation import Tally
from reliplan.reporting.wording import counted, listing, number, percent, percent_beside

FOLLOWED_VARIABLES = 5
"""How many variables get sentences and metrics of their own; the tables hold them all."""
_WORDED_THRESHOLDS = 3
_SURPRISING = 0.05


def headline_of(
    study: ElicitationStudy,
    central: Mapping[str, Sequence[tuple[float, float]]],
    surveyed: Survey | None,
) -> Headline:
    """Name the values that a sweep follows. `central` has (expected, predictive) by main level."""
    conclusions: dict[str, str | bool] = {}
    metrics: dict[str, float] = {}
    if surveyed:
        for place, mean in enumerate(surveyed.mean.tolist()):
            metrics[f"mean_exceedance{_suffix(place)}"] = mean
        for place, word in enumerate(surveyed.verdicts(study)):
            conclusions[f"verdict{_suffix(place)}"] = word
            metrics[f"probability_meets{_suffix(place)}"] = float(surveyed.meets[place])
    if study.elicited:
        conclusions["experts_conflict"] = any(map(has_conflict, study.elicited.values()))
    for name, pairs in central.items():
        for level, (expected, predictive) in zip(MAIN_LEVELS, pairs, strict=True):
            metrics[f"expected_{_key(level)}_{name}"] = expected
            metrics[f"predictive_{_key(level)}_{name}"] = predictive
    return Headline(conclusions=conclusions, metrics=metrics)


def findings(
    study: ElicitationStudy, outcomes: Outcomes, metrics: Metrics, tally: Tally
) -> Findings:
    """Word the answer and lay out the tables."""
    band = read_band(metrics.curve, tally) if metrics.curve else None
    main = {
        name: [row for row in metrics.percentiles[name] if row.level in MAIN_LEVELS]
        for name in list(study.elicited or study.variables)[:FOLLOWED_VARIABLES]
    }
    central = {
        name: [(row.expected, row.predictive) for row in rows]
        for name, rows in main.items()
        if name in study.elicited
    }
    headline = headline_of(study, central, metrics.survey)
    sentences = list(_answer(study, metrics, tally, band)) if band else []
    for name, rows in main.items():
        if name in study.elicited:
            sentences += _panel(name, study.variables[name], rows, metrics.disagreements[name])
        elif not band:
            sentences.append(_known_law(name, rows))
    return Findings(
        conclusions=headline.conclusions,
        metrics={**headline.metrics, **_further_metrics(study, metrics, tally, band)},
        sentences=sentences,
        assumptions=list(cautions.assumptions(study, metrics, tally)),
        warnings=cautions.warnings(study, outcomes, metrics, tally, band),
        tables=tables(study, metrics, tally, band),
    )


def _suffix(place: int) -> str:
    return f"_{place + 1}" if place else ""


def _key(level: float) -> str:
    return f"p{round(100 * level):02d}"


def _figures(values: Sequence[float]) -> list[str]:
    """Write numbers with enough digits to show how they differ, as 0.99991 and 0.99998 need."""
    least = min(values, key=abs)
    spread = max(values) - min(values)
    digits = (
        int(np.log10(abs(least) / spread) + 2.5) if 1e-14 * abs(least) < spread < abs(least) else 3
    )
    return [number(value, min(max(digits, 3), 14)) for value in values]


def _further_metrics(
    study: ElicitationStudy, metrics: Metrics, tally: Tally, band: Band | None
) -> dict[str, float]:
    found: dict[str, float] = {}
    if study.elicited:
        found["quadrature_error"] = max(
            relative_error(one, metrics.percentiles[name]) for name, one in study.elicited.items()
        )
        found["conflicting_pairs"] = sum(one.pair_count for one in metrics.disagreements.values())
    if band is None or metrics.survey is None:
        return found
    found["undefined_share"] = cautions.undefined_share(study, metrics.survey, tally)
    for level in MAIN_LEVELS:
        if study.limits:
            found[f"exceedance_{_key(level)}"] = float(band.at(level)[0])
        if not study.lone_variable and (value := band.response_percentile(level)) is not None:
            found[f"response_{_key(level)}"] = value
    if study.limits:
        found["mean_exceedance_error"] = float(metrics.survey.mean_error[0])
        found["band_widening"] = cautions.band_widening(study, tally)
    if study.requirement:
        found["verdict_accuracy"] = float(decision_rates(tally["decisions"])["correct"][0])
    return found


def _answer(study: ElicitationStudy, metrics: Metrics, tally: Tally, band: Band) -> Iterator[str]:
    """Say what follows for the response."""
    assert metrics.survey is not None
    for place in range(min(len(study.limits), _WORDED_THRESHOLDS)):
        if study.requirement:
            yield _verdict(study, metrics.survey, tally, place)
        if study.thresholds:
            yield _exceedance(study, metrics.survey, band, place)
    if metrics.omissions:
        yield _omission(study, metrics.survey, metrics.omissions)
    if (name := study.lone_variable) is None:
        yield _response_range(band)
    elif name not in study.elicited:
        yield _known_law(name, metrics.percentiles[name])


def _known_law(name: str, rows: Sequence[Percentile]) -> str:
    values = _figures([row.expected for row in rows if row.level in MAIN_LEVELS])
    return f"The 5th, 50th and 95th percentiles of {name} are {listing(values)}."


def _response_range(band: Band) -> str:
    found = [band.response_percentile(level) for level in MAIN_LEVELS]
    found += [band.response_percentile(0.5, errors) for errors in (-1, 1)]
    values = [value for value in found if value is not None]
    if len(values) < len(found):
        return "No range is given for the response: it is too often undefined or too large."
    low, median, high = _figures(values[:3])
    return (
        f"The median of the response is about {median} (sampling error "
        f"{number((values[4] - values[3]) / 2, 1)}), and with probability 90% it lies between "
        f"about {low} and {high}."
    )


def _verdict(study: ElicitationStudy, surveyed: Survey, tally: Tally, place: int) -> str:
    assert study.requirement is not None
    word, limit = surveyed.verdicts(study)[place], number(study.requirement.limit, 6)
    claim = f"{study.subject}, taken as the failure probability, is at most {limit}"
    if study.thresholds:
        threshold = number(study.thresholds[place], 6)
        claim = f"the chance of {study.subject} exceeding {threshold} is at most {limit}"
        if surveyed.outer == 1:
            return (
                f"{word.capitalize()}: the requirement that {claim} is "
                f"{'met' if word == 'accept' else 'not met'}. With every law known, the confidence "
                "plays no part."
            )
    chance, error = surveyed.meets[place], surveyed.meets_error[place]
    meets = percent_beside(chance, chance, study.requirement.confidence)
    if surveyed.inner and error:
        meets += f" (standard error {number(100 * error, 2)} points)"
    rates = decision_rates(tally["decisions"])
    return (
        f"{word.capitalize()}: the probability that {claim} is {meets}, against the "
        f"{percent(study.requirement.confidence, 6)} required. This verdict was right for "
        f"{percent(rates['correct'][place])} of {counted(study.draws, 'simulated truth')} "
        f"(standard error {number(100 * rates['standard_error'][place], 2)} points)."
    )


def _exceedance(study: ElicitationStudy, surveyed: Survey, band: Band, place: int) -> str:
    start = f"The probability that {study.subject} exceeds {number(study.limits[place], 6)} is"
    if surveyed.outer == 1 and surveyed.mean[place] < band.resolution:
        return f"{start} under about {number(band.resolution, 1)}, the least that can be sampled."
    if surveyed.outer == 1:
        mean, error = number(surveyed.mean[place], 4), number(surveyed.mean_error[place], 1)
        return f"{start} {mean} (standard error {error}); every law is known, so it has no band."
    low, median, high = (float(band.at(level)[place]) for level in MAIN_LEVELS)
    worst = max(band.errors[place, LEVELS.index(level)] for level in MAIN_LEVELS)
    mean = number(surveyed.mean[place])
    if surveyed.inner:
        mean += f" (standard error {number(surveyed.mean_error[place], 1)})"
    least, middle, most = (
        number(value) if value >= band.resolution else f"under {number(band.resolution, 1)}"
        for value in (low, median, high)
    )
    if least == most:
        return f"{start} {middle}, across its 90% credible range. Its mean is {mean}."
    return (
        f"{start} {middle} at the median, with a 90% credible range of {least} to {most} "
        f"(standard errors up to {number(worst, 1)}). Its mean is {mean}."
    )


def _omission(study: ElicitationStudy, surveyed: Survey, omissions: Sequence[Omission]) -> str:
    def who(left: Omission) -> str:
        name = study.variables[left.variable].estimates()[left.expert].name
        return f"{name} (on {left.variable})" if len(study.elicited) > 1 else name

    if not study.requirement:
        most = max(omissions, key=lambda left: abs(left.survey.mean[0] - surveyed.mean[0]))
        if number(most.survey.mean[0]) == number(surveyed.mean[0]):
            return f"No one expert moves the chance of exceeding {number(study.limits[0], 6)}."
        return (
            f"The chance of exceeding {number(study.limits[0], 6)} is most fragile to expert "
            f"{who(most)}: without them its mean moves from {number(surveyed.mean[0])} to "
            f"{number(most.survey.mean[0])}."
        )
    verdict = surveyed.verdicts(study)[0]
    subject = f"The verdict at {number(study.limits[0], 6)}" if study.limits[1:] else "The verdict"
    if turning := [left for left in omissions if left.survey.verdicts(study)[0] != verdict]:
        return (
            f"{subject} becomes {turning[0].survey.verdicts(study)[0]} if expert "
            f"{listing(map(who, turning), 'or')} is left out."
        )
    experts = sum(len(study.variables[name].estimates()) for name in study.formula().variables)
    which = "expert" if len(omissions) == experts else f"of the {len(omissions)} experts tried"
    return f"{subject} stands when any one {which} is left out."


def _panel(
    name: str, variable: Variable, rows: Sequence[Percentile], apart: Disagreement
) -> Iterator[str]:
    """Say what one variable's experts imply, and how they differ."""
    names = [estimate.name for estimate in variable.estimates()]
    low, median, high = _figures([row.predictive for row in rows])
    yield (
        f"From {counted(len(names), 'expert')}, {name} has a predictive median of {median}, and "
        f"lies between {low} and {high} with probability 90%."
    )
    yield (
        f"The expected 5th, 50th and 95th percentiles of {name} are "
        f"{listing(_figures([row.expected for row in rows]))}; the 95th has a 90% credible range "
        "of {} to {}.".format(*_figures([rows[2].credible_low, rows[2].credible_high]))
    )
    if len(names) > 1:
        yield _conflict(name, variable, names, apart)
    if apart.by_influence():
        yield (
            f"The expected median of {name} is most fragile to {_mover(names, rows, apart, 1)}, "
            f"and its 95th percentile to {_mover(names, rows, apart, 2)}."
        )


def _mover(
    names: Sequence[str], rows: Sequence[Percentile], apart: Disagreement, column: int
) -> str:
    expert = int(np.nanargmax(np.round(np.abs(apart.shift[:, column]), 9)))
    before, after = _figures([rows[column].expected, apart.without[expert, column]])
    return f"expert {names[expert]} (without them it moves from {before} to {after})"


def _conflict(name: str, variable: Variable, names: Sequence[str], apart: Disagreement) -> str:
    if apart.pair_count:
        lower, higher = (names[expert] for expert in apart.pairs[0])
        most = int(apart.conflicts.argmax())
        text = f"On {name}, experts {lower} and {higher} conflict: their estimates share no value."
        if apart.pair_count > 1:
            text = (
                f"On {name}, {apart.pair_count:,} pairs of experts conflict (their estimates share "
                f"no value): {lower} and {higher} are furthest apart, and expert {names[most]} "
                f"conflicts with {counted(int(apart.conflicts[most]), 'other')}."
            )
    elif all(estimate.low == estimate.high for estimate in variable.estimates()):
        text = f"The estimates of {name} are all points, so there are no ranges to conflict."
    else:
        text = f"No experts conflict on {name}: every interval meets every other estimate."
    surprising = np.flatnonzero(apart.tail_probability < _SURPRISING).tolist()
    if odd := [names[expert] for expert in surprising]:
        text += (
            f" Expert{'s' * (len(odd) > 1)} {listing(odd)} lie{'s' * (len(odd) == 1)} outside the "
            "central 95% that the others predict, as one in 20 would by chance."
        )
    return text
