"""The answer of an acceptance study, in an engineer's words."""

import numpy as np

from reliplan.analyses.acceptance.cutoffs import Cutoffs
from reliplan.analyses.acceptance.metrics import Metrics, Risks
from reliplan.analyses.acceptance.outcomes import Outcomes
from reliplan.analyses.acceptance.schema import AcceptanceStudy
from reliplan.analyses.acceptance.sprt import RatioRule
from reliplan.analyses.acceptance.verdicts import Verdict
from reliplan.reporting.wording import (
    at_least,
    counted,
    listing,
    number,
    percent,
    percent_beside,
    percent_span,
)

_VERBS = {
    "accept": ("accepts", "accept"),
    "reject": ("rejects", "reject"),
    "undecided": ("is undecided", "are undecided"),
}
_SPELLED_OUT = 4


def quoted(names: list[str]) -> str:
    """List policies' names, which may be any text."""
    return listing(f"'{name}'" for name in names)


def answer(study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics) -> list[str]:
    """Return the answer to each question that the study asks, and then the details of each."""
    topics = []
    if outcomes.verdicts:
        topics.append(_verdicts(study, outcomes))
    if metrics.accuracy:
        topics.append(_planning(study, outcomes, metrics))
    elif outcomes.cutoffs and study.trials is not None:
        topics.append(_cutoffs_alone(outcomes))
    if outcomes.boundaries:
        caveats = [] if metrics.accuracy else _caveats(study)
        topics.append(_sequential(study, metrics) + caveats)
    return [topic[0] for topic in topics] + [line for topic in topics for line in topic[1:]]


def _verdicts(study: AcceptanceStudy, outcomes: Outcomes) -> list[str]:
    assert study.observed is not None
    groups = []
    for decision, verbs in _VERBS.items():
        names = [name for name, one in outcomes.verdicts.items() if one.decision == decision]
        if len(names) == len(outcomes.verdicts) > 1:
            groups.append(f"every policy {verbs[0]}")
        elif names:
            groups.append(f"{quoted(names)} {verbs[len(names) > 1]}")
    lines = [
        f"On {counted(study.observed.failures, 'failure')} in "
        f"{counted(study.observed.exposure, 'trial')}, against a failure probability of at most "
        f"{number(study.requirement.limit, 6)}: {'; '.join(groups)}."
    ]
    if len(outcomes.verdicts) <= _SPELLED_OUT:
        rules = study.fixed_rules()
        lines += [_grounds(n, v, rules[n].confidence) for n, v in outcomes.verdicts.items()]
    return lines


def _grounds(name: str, verdict: Verdict, confidence: float) -> str:
    bound = f"{percent(confidence, 6)} upper bound of {at_least(verdict.upper_bound)}"
    if verdict.probability_low is None or verdict.probability_high is None:
        return f"'{name}' finds a one-sided {bound} on the failure probability."
    ends = verdict.probability_low, verdict.probability_high
    worst = "" if ends[0] == ends[1] else " at worst"
    settled = " Its priors disagree, so its tie break decided." if verdict.by_tie_break else ""
    return (
        f"'{name}' puts the chance that the requirement is met at "
        f"{percent_beside(*ends, confidence)}, with a one-sided {bound}{worst}.{settled}"
    )


def _given(study: AcceptanceStudy) -> str:
    values = listing((number(truth, 6) for truth in study.truths), "or")
    if len(study.truths) > _SPELLED_OUT:
        values = f"any of the {len(study.truths):,} listed"
    return f"when the true failure probability is {values}"


def _planning(study: AcceptanceStudy, outcomes: Outcomes, metrics: Metrics) -> list[str]:
    if len(study.trial_counts()) == 1:
        return [_at_largest_test(study, metrics), *_caveats(study)]
    if (best := metrics.best_policy) is None:
        plan = [_no_plan(study, metrics)]
    elif blind := _blind_plan(study, best, outcomes.cutoffs[best], metrics):
        plan = [blind]
    else:
        plan = _lasting_plan(study, best, outcomes.cutoffs[best], metrics)
        plan += _other_plans(study, metrics)
    if len(set(study.meets)) > 1:
        return plan + _caveats(study)
    # With truths on one side only, the fewest trials may be an accident: it must not lead.
    return [_at_largest_test(study, metrics), *_caveats(study), *plan]


def _at_largest_test(study: AcceptanceStudy, metrics: Metrics) -> str:
    right = {name: record.at_most_trials for name, record in metrics.accuracy.items()}
    best, worst = max(right, key=right.__getitem__), min(right, key=right.__getitem__)
    who = "every policy" if best == worst and len(right) > 1 else f"'{best}'"
    text = (
        f"With {counted(study.trial_counts()[-1], 'trial')}, {who} is right "
        f"{percent(right[best])} of the time{' at worst' if study.truths[1:] else ''} "
        f"{_given(study)}."
    )
    if best != worst:
        text += f" No policy does better; '{worst}' does worst, with {percent(right[worst])}."
    return text


def _no_plan(study: AcceptanceStudy, metrics: Metrics) -> str:
    plans = {name: record.overall for name, record in metrics.accuracy.items()}
    wanted, most = percent(study.wanted_accuracy, 6), counted(study.trial_counts()[-1], "trial")
    if reached := {n: plan.reaches_at for n, plan in plans.items() if plan.reaches_at is not None}:
        first = min(reached, key=reached.__getitem__)
        return (
            f"No policy stays right {wanted} of the time {_given(study)}: '{first}' gets there "
            f"with {counted(reached[first], 'trial')}, but is below it again at {most}."
        )
    closest = max(plans, key=lambda name: plans[name].best_accuracy)
    text = f"No test tried, of up to {most}, is right {wanted} of the time {_given(study)}."
    if accuracy := plans[closest].best_accuracy:
        size = counted(plans[closest].best_at, "trial")
        text += f" The closest is '{closest}', with {percent(accuracy)} at {size}."
    return f"{text} Try more trials, or truths further from the limit."


def _blind_plan(study: AcceptanceStudy, name: str, rule: Cutoffs, metrics: Metrics) -> str:
    """Disown a plan that is right only because it cannot take the other decision; else ""."""
    size = metrics.accuracy[name].overall.stays_from
    assert size is not None
    index = int(np.searchsorted(rule.trials, size))
    if all(study.meets) and rule.reject_from[index] > size:
        other = "reject"
    elif not any(study.meets) and rule.accept_up_to[index] < 0:
        other = "accept"
    else:
        return ""
    return (
        f"These truths give no test size to plan by: '{name}' keeps "
        f"{percent(study.wanted_accuracy, 6)} accuracy from {counted(size, 'trial')}, but at that "
        f"size it cannot {other} at all."
    )


def _lasting_plan(study: AcceptanceStudy, name: str, rule: Cutoffs, metrics: Metrics) -> list[str]:
    plan = metrics.accuracy[name].overall
    assert plan.stays_from is not None
    size = counted(plan.stays_from, "trial")
    index = int(np.searchsorted(rule.trials, plan.stays_from))
    first = (
        f"With {size}, '{name}' is right at least {percent(study.wanted_accuracy, 6)} of the time "
        f"{_given(study)}"
    )
    if index < len(rule.trials) - 1:
        first += f", and stays so at every size tried up to {rule.trials[-1]:,}"
    if len(metrics.accuracy) > 1:
        first += "; no other policy stays so from fewer"
    if plan.reaches_at != plan.stays_from:
        first += f". It first gets there at {plan.reaches_at:,}, but dips below again"
    second = f"By '{name}', with {size}: {_rule_in_words(rule, index)}."
    if name in metrics.consumer_risk:
        risk = percent(float(metrics.consumer_risk[name][index]))
        second += f" That accepts a part exactly at the limit {risk} of the time."
    return [f"{first}.", second]


def _rule_in_words(rule: Cutoffs, index: int) -> str:
    trials, accepted = int(rule.trials[index]), int(rule.accept_up_to[index])
    rejected = int(rule.reject_from[index])
    if accepted >= trials or rejected == 0:
        return f"every result {'accepts' if rejected else 'rejects'}, so testing changes nothing"
    accept = f"accept on at most {counted(accepted, 'failure')}"
    accept = {-1: "no result accepts", 0: "accept on no failures"}.get(accepted, accept)
    if rejected == accepted + 1:
        return f"{accept}, and otherwise reject"
    reject = f"reject on {counted(rejected, 'failure')} or more"
    return f"{accept}; {reject if rejected <= trials else 'none rejects'}; the rest is undecided"


def _caveats(study: AcceptanceStudy) -> list[str]:
    limit, lines = study.requirement.limit, []
    if len(set(study.meets)) == 1:
        side, habit, other = (
            ("meets", "accepts", "above") if study.meets[0] else ("misses", "rejects", "below")
        )
        lines.append(
            f"Every listed truth {side} the requirement, so a policy that always {habit} would "
            f"score perfectly. To choose a policy or a test size, add a truth {other} "
            f"{number(limit, 6)}."
        )
    if limit in study.truths:
        lines.append(
            "One truth is the limit itself. Accepting counts as right there, but even in a long "
            "test a policy does so only about 1 - confidence of the time."
        )
    return lines


def _other_plans(study: AcceptanceStudy, metrics: Metrics) -> list[str]:
    best = metrics.best_policy
    starts = {n: one.overall.stays_from for n, one in metrics.accuracy.items() if n != best}
    lasting = {name: start for name, start in starts.items() if start is not None}
    lines = []
    if lasting:
        ranked = (f"'{n}' from {lasting[n]:,}" for n in sorted(lasting, key=lasting.__getitem__))
        lines.append(f"Other policies keep that accuracy too: {listing(ranked)}.")
    if short := [name for name in starts if name not in lasting]:
        most = counted(study.trial_counts()[-1], "trial")
        lines.append(f"At {most}, {quoted(short)} {'fall' if short[1:] else 'falls'} short of it.")
    return lines


def _cutoffs_alone(outcomes: Outcomes) -> list[str]:
    lines = [
        f"By '{name}', with {counted(int(rule.trials[-1]), 'trial')}: {_rule_in_words(rule, -1)}."
        for name, rule in list(outcomes.cutoffs.items())[:_SPELLED_OUT]
    ]
    return [*lines, "To see how often each policy is right, list some values under `truth`."]


def _sequential(study: AcceptanceStudy, metrics: Metrics) -> list[str]:
    assert study.sequential is not None
    rules = study.rules()
    # Only a ratio test or a set of priors can go past the first batch, so those come first.
    order = sorted(rules, key=lambda name: not goes_on(study, name))
    told = [name for name in order if goes_on(study, name)][:_SPELLED_OUT] or order[:1]
    lines = [f"'{name}' {_ending(study, metrics, name)}." for name in told]
    lines[0] = (
        f"Testing in batches of {study.sequential.batch:,} while undecided, up to "
        f"{counted(study.sequential.max_trials, 'trial')}, {lines[0]}"
    )
    for name, rule in rules.items():
        if isinstance(rule, RatioRule):
            lines.append(
                f"The true risks of '{name}' are {risks_in_words(rule, metrics.risks[name])}."
            )
    if at_once := [name for name in rules if not goes_on(study, name)]:
        verb = "are" if at_once[1:] else "is"
        lines.append(
            f"Testing stops after one batch for {quoted(at_once)}, which {verb} never undecided."
        )
    return lines


def risks_in_words(rule: RatioRule, risks: Risks) -> str:
    """Set a ratio test's true risks beside those that it was set up with."""
    pairs = (risks.consumer, rule.consumer), (risks.producer or 0, rule.producer)
    consumer, producer = (percent_beside(risk, risk, nominal) for risk, nominal in pairs)
    return (
        f"{consumer} for the consumer and {producer} for the producer, against a nominal "
        f"{percent(rule.consumer, 6)} and {percent(rule.producer, 6)}"
    )


def goes_on(study: AcceptanceStudy, name: str) -> bool:
    """Whether a policy can be undecided, and so test past the first batch."""
    policy = study.policies[name]
    if policy.prior is None:
        return policy.sprt is not None
    return not policy.prior.on_probability().is_precise


def _ending(study: AcceptanceStudy, metrics: Metrics, name: str) -> str:
    if name not in metrics.stopping:
        return f"accepts a part at the limit {percent(metrics.risks[name].consumer)} of the time"
    ends = metrics.stopping[name]
    correct = ends.correct(study.meets)
    if len(study.truths) > _SPELLED_OUT:
        text = (
            f"is right {percent_span(correct.min(), correct.max())} of the time over the listed "
            f"truths, after at most {counted(round(ends.expected_trials.max(), 1), 'trial')} on "
            "average"
        )
    else:
        text = "is right " + listing(
            f"{percent(right)} of the time at a truth of {number(truth, 6)} "
            f"({counted(round(trials, 1), 'trial')} on average)"
            for truth, right, trials in zip(
                study.truths, correct, ends.expected_trials, strict=True
            )
        )
    if (left := float(ends.undecided.max())) >= 0.005:
        text += f"; up to {percent(left)} of tests reach the cap undecided"
    return text
