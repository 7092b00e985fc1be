"""What an acceptance study rests on, and what its reader should be warned of."""

import numpy as np

from reliplan.analyses.acceptance.intervals import IntervalRule, success_run
from reliplan.analyses.acceptance.metrics import Metrics
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.posterior import PosteriorRule
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sentences import goes_on, quoted, risks_in_words
from reliplan.analyses.acceptance.simulation import Check
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.reporting.wording import counted, listing, number, percent


def assumptions(study: AcceptanceStudy, check: Check) -> list[str]:
    """Say what the figures rest on, and how they were found."""
    rules = study.rules().values()
    lines = [
        "Trials are independent, each with the same failure probability, and representative of "
        "use. Accepting is right when that probability is at most "
        f"{number(study.requirement.limit, 6)}. Undecided is neither right nor wrong.",
        "To reject means that the requirement was not shown at the stated confidence, not that "
        "the part was shown to miss it.",
    ]
    if any(isinstance(rule, PosteriorRule) and not rule.prior.strength.is_point for rule in rules):
        lines.append(
            "Bounds over a set of priors are searched over its whole range of strengths, to "
            "about 1e-9 in probability."
        )
    if any(isinstance(r, IntervalRule) and r.interval != "clopper-pearson" for r in rules):
        lines.append(
            "Of the classical bounds only Clopper-Pearson guarantees its confidence. The others "
            "are approximations, though the chances given for their decisions are exact."
        )
    if study.sequential is not None:
        lines.append(
            "A sequential test first decides after one batch. Its repeated looks are counted in "
            "its risks; a tie break applies only at the cap."
        )
    if check.compared and not check.disagreements:
        lines.append(
            f"Decision probabilities are exact sums. {counted(study.draws, 'simulated test')} for "
            f"each truth agreed with all {check.compared:,} figures compared, within chance."
        )
    return lines


def warnings(
    study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics, check: Check
) -> list[str]:
    """Return the warnings, gravest first."""
    lines = []
    if check.disagreements:
        lines.append(
            f"The simulation disagrees with the exact sums beyond chance in "
            f"{sum(check.disagreements.values()):,} of {check.compared:,} figures, for "
            f"{quoted(list(check.disagreements))}. Chance does that about once in a thousand runs: "
            "rerun with another seed, and do not rely on these figures if it persists."
        )
    lines += _conflicts(study, outcomes)
    if not study.fixed_rules() and (unused := study.given("observed", "trials")):
        lines.append(
            f"A ratio test takes part in `sequential` only, so nothing here uses "
            f"{listing((f'`{key}`' for key in unused), 'or')}. Add a policy with a `prior` or an "
            "`interval`, or follow a real test on the table sequential_cutoffs."
        )
    for name, rule in study.rules().items():
        if isinstance(rule, IntervalRule) and rule.interval == "wald":
            lines += _wald(name, rule, study, outcomes)
        elif isinstance(rule, RatioRule) and not (risks := metrics.risks[name]).within_nominal:
            lines.append(
                f"'{name}' exceeds a nominal risk: its true risks are "
                f"{risks_in_words(rule, risks)}. Wald's bounds are approximate and ignore the cap. "
                "Raise `max_trials`, or lower the nominal risks."
            )
    return lines


def _conflicts(study: AcceptanceStudy, outcomes: Outcomes) -> list[str]:
    if (seen := study.observed) is None:
        return []
    result = f"{counted(seen.failures, 'failure')} in {counted(seen.exposure, 'trial')}"
    return [
        f"The data conflict with the prior of '{name}': it gave {result}, or {conflict.side}, a "
        f"chance of {percent(conflict.tail, 2)}{' at best' * goes_on(study, name)}. Review that "
        "prior, and whether the test was representative, before relying on its verdict."
        for name, conflict in outcomes.conflicts.items()
        if conflict.found
    ]


def _wald(name: str, rule: IntervalRule, study: AcceptanceStudy, outcomes: Outcomes) -> list[str]:
    """Warn if the study holds a test that is too short for no failures to show anything."""
    sizes = [outcomes.cutoffs[name].trials] if outcomes.cutoffs else []
    if study.sequential is not None:
        sizes.append(np.array([study.sequential.batch]))
    needed = success_run(rule.limit, rule.confidence)
    short = np.concatenate(sizes)
    short = short[(short > 0) & (short < needed)]
    seen = study.observed
    if seen is not None and seen.failures == 0 and 0 < seen.exposure < needed:
        fewest, when = int(seen.exposure), "the observed"
    elif short.size and (study.trials is not None or study.sequential is not None):
        fewest, when = int(short.min()), "as few as"
    else:
        return []
    return [
        f"'{name}' accepts on no failures in {when} {counted(fewest, 'trial')}, because Wald's "
        f"bound is then zero. A part at the limit passes that test "
        f"{percent((1 - rule.limit) ** fewest)} of the time; {percent(rule.confidence, 6)} "
        f"confidence takes {counted(needed, 'trial')} without a failure. Prefer clopper-pearson, "
        "wilson or jeffreys."
    ]
