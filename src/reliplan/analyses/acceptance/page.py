"""The sections of an acceptance study's report."""

from collections.abc import Mapping
from typing import TypeVar

from reliplan.analyses.acceptance import figures
from reliplan.analyses.acceptance.metrics import Metrics
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sentences import goes_on
from reliplan.analyses.analysis import Results
from reliplan.reporting.content import Plot, Section
from reliplan.reporting.tables import Table
from reliplan.reporting.wording import counted, number

Run = Results[AcceptanceStudy, Outcomes, Metrics]
Blocks = list[str | Plot | Table]
T = TypeVar("T")

_MOST_PANELS = 3
_MOST_LINES = 16
_CLEAR_TOGETHER = 3
_MOST_BARS = 40
_MOST_CHARTED = 4


def sections(results: Run) -> list[Section]:
    """Return the sections that the study's questions call for."""
    canvas = _canvas(results.study)
    parts = {
        "The verdict on the results": _verdict(results),
        "How many trials": _planning(results, canvas),
        "How often each policy is right": _families(results, canvas),
        "Accuracy against the truth": _against_truth(results, canvas),
        "Testing while undecided": _sequential(results, canvas),
        "Before any testing": _tables(results, "before_testing"),
        "Check by simulation": _check(results),
    }
    return [Section(title, blocks) for title, blocks in parts.items() if blocks]


def _canvas(study: AcceptanceStudy) -> figures.Canvas:
    limit, truths = study.requirement.limit, study.truths
    nearest = sorted(range(len(truths)), key=lambda index: abs(truths[index] - limit))
    # The hardest truth on each side of the limit is always shown.
    sides = {truths[index] <= limit: index for index in reversed(nearest)}
    shown = list(dict.fromkeys([*sides.values(), *nearest]))[:_MOST_PANELS]
    order = {name: index for index, name in enumerate(study.policies)}
    shown.sort(key=truths.__getitem__)
    return figures.Canvas(limit, study.wanted_accuracy, truths, shown, order)


def _tables(results: Run, *names: str) -> Blocks:
    tables = results.findings.tables
    return [tables[name] for name in names if len(tables.get(name, ()))]


def _first(records: Mapping[str, T], most: int = _MOST_LINES) -> tuple[dict[str, T], str]:
    """Return as many policies as a figure can hold, and a note if that is not all."""
    note = f" Only the first {most} policies are drawn." if len(records) > most else ""
    return dict(list(records.items())[:most]), note


def _verdict(results: Run) -> Blocks:
    if not results.outcomes.verdicts:
        return []
    shown, note = _first(results.outcomes.verdicts, _MOST_BARS)
    caption = (
        "Each policy's one-sided bound at its confidence. For a set of priors it is the worst, so "
        f"it can pass the limit while some of the priors would accept.{note}"
    )
    plot = Plot("verdict", figures.upper_bounds(results.study.requirement.limit, shown), caption)
    return [*_tables(results, "verdict"), plot, *_tables(results, "conflict")]


def _accuracy_plot(
    results: Run, canvas: figures.Canvas, name: str, policies: list[str], caption: str
) -> Plot:
    chances = results.metrics.chances
    shown, note = _first({policy: chances[policy] for policy in policies})
    if len(canvas.shown_truths) < len(canvas.truths):
        note += " The panels are the truths nearest the limit; the tables hold all."
    measures = ("right", "wrong", "undecided") if name == "imprecise" else ("right",)
    trials = results.outcomes.cutoffs[policies[0]].trials
    return Plot(name, figures.against_trials(canvas, trials, shown, measures), caption + note)


def _planning(results: Run, canvas: figures.Canvas) -> Blocks:
    study, cutoffs = results.study, results.outcomes.cutoffs
    if not cutoffs or (study.trials is None and not study.truth):
        return []
    if not study.truth or len(study.trial_counts()) == 1:
        return _tables(results, "accuracy", "cutoffs")
    caption = (
        "The exact chance of the right decision, for every policy. Each jump comes where a cut-off "
        "moves by one failure, and policies with the same cut-off lie on top of each other."
    )
    plot = _accuracy_plot(results, canvas, "accuracy", list(cutoffs), caption)
    by_truth = _tables(results, "fewest_trials") if study.truths[1:] else []
    return [plot, *_tables(results, "plans"), *by_truth]


def _families(results: Run, canvas: figures.Canvas) -> Blocks:
    study, names = results.study, list(results.metrics.accuracy)
    if len(study.trial_counts()) == 1:
        return []
    classical = [name for name in names if study.policies[name].interval]
    imprecise = [name for name in names if goes_on(study, name)]
    precise = [name for name in names if name not in classical + imprecise]
    families = (
        ("classical", classical, "Classical bounds, which use the test's results alone."),
        ("precise", precise, "Precise priors. The data overtake a weak one sooner."),
        (
            "imprecise",
            imprecise,
            "Sets of priors. Where the members disagree the policy is undecided, unless it has a "
            "tie break: it is right less often than its central prior, and wrong less often too.",
        ),
    )
    return [
        _accuracy_plot(results, canvas, name, members, caption)
        for name, members, caption in families
        if members and (name == "imprecise" or (members != names and len(names) > _CLEAR_TOGETHER))
    ]


def _against_truth(results: Run, canvas: figures.Canvas) -> Blocks:
    if (curves := results.metrics.curves) is None or not curves.fixed:
        return []
    shown, note = _first(curves.fixed)
    caption = (
        "The exact chance of the right decision after "
        f"{counted(results.study.trial_counts()[-1], 'trial')}: accepting left of the limit, and "
        f"rejecting right of it. No policy can do well on both sides close to the limit.{note}"
    )
    figure = figures.against_truth(canvas, curves.truths, shown)
    return [Plot("accuracy_against_truth", figure, caption)]


def _sequential(results: Run, canvas: figures.Canvas) -> Blocks:
    if (curves := results.metrics.curves) is None or not curves.sequential:
        return []
    shown, note = _first(curves.sequential)
    caption = f"Exact at {len(curves.sequential_truths)} truths, and joined by lines.{note}"
    figure = figures.sequential_curves(canvas, curves.sequential_truths, shown)
    blocks = [*_tables(results, "sequential"), Plot("sequential", figure, caption)]
    rules = results.outcomes.boundaries
    if lasting := {name: rule for name, rule in rules.items() if goes_on(results.study, name)}:
        charted, note = _first(lasting, _MOST_CHARTED)
        caption = (
            "After each batch, accept on or below a policy's lower line, reject on or above its "
            f"upper line, and between them test on. The table sequential_cutoffs lists them.{note}"
        )
        blocks.append(Plot("sequential_chart", figures.decision_chart(canvas, charted), caption))
    return [*blocks, *_tables(results, "sequential_risks")]


def _check(results: Run) -> Blocks:
    tables, blocks = results.findings.tables, _tables(results, "sequential_simulated")
    if "simulated" not in tables:
        return blocks
    exact = tables["accuracy"]["correct"]
    gaps = tables["simulated"]["correct"] - exact
    caption = (
        f"{counted(results.study.draws, 'simulated test')} against the exact sums, for every "
        "policy, truth and test size; of very many points, the outermost. The largest gap is "
        f"{number(max(gaps.max(), -gaps.min()), 2)}. All sizes and policies share one set of "
        "simulated tests per truth, so their errors move together."
    )
    figure = figures.simulation_check(exact, gaps, results.study.draws)
    return [Plot("simulation_check", figure, caption), *blocks]
