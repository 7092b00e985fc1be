"""The sections of a failure-modes report."""

from collections.abc import Iterator

from reliplan.analyses.analysis import Results
from reliplan.analyses.failure_modes import figures
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.models import leading_model
from reliplan.analyses.failure_modes.results import Metrics, Outcomes
from reliplan.analyses.failure_modes.schema import FailureModesStudy
from reliplan.analyses.failure_modes.triangle import triangle
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import listing

ModeResults = Results[FailureModesStudy, Outcomes, Metrics]
Blocks = Iterator[str | Plot | Table]

_MODELS = {
    "point": "the observed rate, and the weights or else the counts, taken as certain",
    "bayes": "your own priors, updated",
    "uniform": "a baseline that adds one failure to the rate and to each mode",
    "jeffreys": "a baseline that adds half a failure",
    "jaynes": "a baseline that adds nothing",
    "vacuous": "nothing is known of the modes",
    "judgements": "the judgements alone, combined by Dempster's rule",
    "dempster": "the counts alone, by Dempster's multinomial model",
    "combined": "the counts, within what the judgements allow",
    "imprecise_dirichlet": "the counts, with a few unseen failures of any mode",
}
_BY_INTEREST = ("combined", "dempster", "judgements", "imprecise_dirichlet", "bayes", "vacuous")
_MOST_TRUTHS_DRAWN = 3


def sections(results: ModeResults) -> Iterator[Section]:
    case, leader = Case.of(results.study), leading_model(results.outcomes.fits)
    tables = dict(results.findings.tables)
    parts = {
        "The verdict under each model": _verdicts(case, tables),
        "The chance of failing in the mission": _mission(case, tables, leader),
        "How failures divide among the modes": _modes(case, results, leader),
        "The failure rate": _rates(case, tables),
        "How often each model is right": _accuracy(tables),
    }
    for title, blocks in parts.items():
        if listed := list(blocks):
            yield Section(title, listed)


def _verdicts(case: Case, tables: dict[str, Table]) -> Blocks:
    if "verdict" not in tables:
        return
    verdict = tables["verdict"]
    shown = verdict.select(
        "model", "decision", "probability_low", "probability_high", "standard_error"
    )
    meanings = {"what it uses": [_MODELS[model] for model in verdict["model"]]}
    yield Table({**shown.columns, **meanings}, verdict.caption)
    if "more_evidence" in tables:
        yield (
            "More hours narrow the rate, and more classified failures narrow the modes. To do both"
            " is to run more hours and classify every failure, old and new."
        )
        yield tables["more_evidence"]


def _mission(case: Case, tables: dict[str, Table], leader: str) -> Blocks:
    if "distributions" not in tables:
        return
    requirement, distributions = case.study.requirement, tables["distributions"]
    if case.asked:
        modes = case.frame.label(case.focus)
        models = [m for m in (*_BY_INTEREST, "jeffreys") if m in distributions["model"]]
        panels = {model: distributions.where(model=model, modes=modes) for model in models}
        subject, chosen = f"in {modes}", {"modes": modes}
    else:
        panels = {
            m: distributions.where(model=leader, modes=m) for m in _likeliest(case, tables, leader)
        }
        subject, chosen = f"in each mode, under the {leader} model", {"model": leader}
    has_limit = requirement is not None and not requirement.mtbf
    figure = figures.distributions(
        dict(list(panels.items())[: figures.MOST_PANELS]),
        *(
            (requirement.limit, requirement.confidence)
            if requirement and has_limit
            else (None, None)
        ),
    )
    reading = (
        " A model accepts if both curves pass above the diamond, and rejects if both pass below."
    )
    yield Plot(
        "distributions",
        figure,
        f"The lower and upper distribution of the probability of failing {subject}. The bands are"
        f" two standard errors of the Monte Carlo.{reading * has_limit}",
    )
    yield tables["mission"].where(**chosen)
    yield tables["estimates"].where(**chosen)


def _likeliest(case: Case, tables: dict[str, Table], leader: str) -> list[str]:
    rows = tables["beliefs"].where(model=leader).rows()
    plausibility = {row["modes"]: row["plausibility"] for row in rows}
    if len(case.frame.modes) <= figures.MOST_PANELS:
        return list(case.frame.modes)
    return sorted(case.frame.modes, key=lambda mode: -plausibility[mode])


def _modes(case: Case, results: ModeResults, leader: str) -> Blocks:
    tables, modes = dict(results.findings.tables), case.frame.modes
    beliefs, sets = tables["beliefs"], list(modes)
    if len(modes) > figures.MOST_PANELS:
        asked = [case.frame.label(bits) for bits in case.asked if bits != case.frame.everything]
        sets = list(dict.fromkeys(asked + _likeliest(case, tables, leader)))[: figures.MOST_PANELS]
    whiskers = " Black whiskers are two standard errors." * ("combined" in case.models)
    yield Plot(
        "beliefs",
        figures.beliefs_by_mode(beliefs, sets, leader),
        f"The least and greatest probability that a failure is in each mode. The {leader} model,"
        f" which gives the answer, is blue; a precise model is a single mark.{whiskers}",
    )
    if len(modes) > figures.MOST_PANELS:
        figure = figures.beliefs_of_all_modes(beliefs, modes, leader)
        yield Plot("all_modes", figure, f"Every mode under the {leader} model.{whiskers}")
    if len(modes) == 3:
        yield Plot(
            "triangle",
            triangle(case, results.outcomes.fits),
            "Each point shares the failures among the three modes, and each outline holds the"
            " shares between one model's belief and plausibility. The vacuous model allows the"
            f" whole triangle. The percentages are the share of {modes[2]}.",
        )
    yield beliefs.where(model=leader)
    if "judgements" in tables:
        masses = tables["masses"].where(model="judgements")
        caption = f"The masses of {listing(case.study.judgements or ())}, combined."
        yield masses.select("modes", "mass", caption=caption)
        yield tables["conflict"]


def _rates(case: Case, tables: dict[str, Table]) -> Blocks:
    rates = tables["rates"]
    if case.record.hours.any() or case.study.rate_bound:
        caption = "The failure rate over age. The belief models all share one random interval."
        yield Plot("rate", figures.rate_over_age(case, rates), caption)
    shown = [row for row in rates.rows() if row["model"] in {"point", "bayes", "vacuous"}]
    names = ("model", "period", "rate_low", "rate_high", "best_case", "worst_case")
    yield Table.from_rows(list(rates.columns), shown, rates.caption).select(*names)


def _accuracy(tables: dict[str, Table]) -> Blocks:
    if "decisions" in tables:
        truths = list(dict.fromkeys(tables["decisions"]["truth"]))[:_MOST_TRUTHS_DRAWN]
        yield Plot(
            "accuracy",
            figures.accuracy(tables["decisions"], truths),
            "Verdicts on simulated records. Rejecting a unit that meets the requirement counts as"
            " wrong. Black whiskers are two standard errors.",
        )
        yield tables["decisions"]
