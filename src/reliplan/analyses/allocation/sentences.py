"""The answer of an allocation study, in sentences."""

from collections.abc import Iterator

import numpy as np

from reliplan.analyses.allocation.answer import Budgeting
from reliplan.analyses.allocation.losses import InformationValue
from reliplan.analyses.allocation.naming import objective_words, plan_label, plan_words
from reliplan.analyses.allocation.optimiser import Choice
from reliplan.analyses.allocation.regret import Regret
from reliplan.analyses.allocation.sensitivity import falling
from reliplan.analyses.allocation.simulation import POLICIES, Standing, break_even
from reliplan.analyses.allocation.tables import Evaluation
from reliplan.analyses.decisions import standard_error
from reliplan.analyses.study import Requirement
from reliplan.reporting.wording import (
    at_least,
    cell,
    listing,
    number,
    percent,
    percent_beside,
    percent_span,
    span,
)

_NAMED = 6
_DOMINANT = 0.05
_IMPRECISE = POLICIES.index("imprecise")


def sentences(found: Evaluation) -> list[str]:
    """Say what to test, what that buys, and how often the decision is then wrong; then the rest."""
    metrics, chosen, requirement = found.metrics, found.chosen, found.study.requirement
    said = []
    if chosen is not None:
        said += [_what_to_test(found, chosen), *_what_it_buys(found, chosen)]
        if found.tally and requirement:
            said.append(_decision(found, chosen, requirement))
    said += [_prior(found), *_influence(found)]
    if metrics.standing and requirement:
        said.append(_standing(metrics.standing, requirement))
    if metrics.budgeting and metrics.advice.best and metrics.advice.best.tests.any():
        said += _comparisons(found, metrics.budgeting, metrics.advice.best)
        if metrics.budgeting.regret:
            said.append(_regret(found, metrics.budgeting.regret))
    if found.information:
        said.append(_information(found, found.information))
    if found.tally and chosen is not None:
        said += _truths(found, chosen)
    if metrics.keeping_loss is not None:  # last, since the statement of fragility follows
        said.append(_keeping(found, metrics.keeping_loss))
    return said


def _what_to_test(found: Evaluation, chosen: int) -> str:
    model, plan, budget = found.model, found.plans[chosen], found.study.budget
    aim, best = objective_words(model, found.metrics.advice.objective), found.metrics.advice.best
    tests, cost = plan_words(model, plan.tests), number(plan.cost, 6)
    if best is None or budget is None:
        if len(found.plans) == 1:
            return f"The plan '{plan.name}' runs {tests}, at a cost of {cost}."
        return (
            f"Of the {len(found.plans)} listed plans, '{plan.name}' has the least {aim}: run "
            f"{tests}, at a cost of {cost}."
        )
    if not plan.tests.any():
        if not model.is_testable.any():
            return "Run no tests: no test can change what is known of this system."
        if budget < model.costs[model.is_testable].min():
            return f"Run no tests: the budget of {number(budget, 6)} buys none that would help."
        text = (
            f"Run no tests: no plan that was tried within the budget of {number(budget, 6)} lowers "
            f"the {aim}."
        )
        if found.metrics.advice.objective == "imprecision":
            text += (
                " That objective looks only at a plan's worst result, however unlikely; with "
                "`objective: variance` each result counts by its chance."
            )
        return text
    how = "of all plans" if best.is_exhaustive else "that a search found"
    if found.metrics.budgeting and found.metrics.budgeting.sampled_results:
        how += ", up to sampling error,"
    return (
        f"Run {tests}, at a cost of {cost}: the plan with the least {aim} {how} within the budget "
        f"of {number(budget, 6)}."
    )


def _what_it_buys(found: Evaluation, chosen: int) -> Iterator[str]:
    prior, plan = found.outcomes.prior, found.plans[chosen]
    after = found.metrics.expected_variance[:, chosen]
    if not plan.tests.any() or not prior.variance[1] > 0:
        return
    error = found.metrics.expected_error[chosen]
    change = f"from {number(prior.variance[1])} to {number(after[1])}"
    change += f" (standard error {number(error, 2)})" if error else ""
    change += f", by {percent(max(1 - after[1] / prior.variance[1], 0), 2)}"
    before, then = (number(value**0.5, 2) for value in (prior.variance[1], after[1]))
    change += f": a standard deviation of about {then} in place of {before}" * (before != then)
    if found.model.is_precise:
        yield f"That is expected to cut the variance of the system's failure probability {change}."
        return
    widths = plan.mean[1] - plan.mean[0]
    likely = "the likeliest result" + " found" * (not plan.is_complete)
    yield (
        f"That is expected to cut the greatest variance of the system's failure probability over "
        f"the set of priors {change}. The priors' means span {number(np.ptp(prior.mean))} before "
        f"the tests, {number(widths[plan.probability[0].argmax()])} after {likely}, and "
        f"{number(widths.max())} after the worst."
    )


def _goal(requirement: Requirement) -> str:
    return f"a failure probability of at most {number(requirement.limit, 6)}"


def _rate(found: Evaluation, rate: float) -> str:
    if rate in (0, 1):
        return f"{'all' if rate else 'none'} of {found.draws:,} simulated campaigns"
    error = number(100 * float(standard_error(rate, found.draws)), 1)
    return f"{percent(rate)} (± {error}%) of simulated campaigns"


def _decision(found: Evaluation, chosen: int, requirement: Requirement) -> str:
    rates = {name: values[0, :, _IMPRECISE] for name, values in found.rates.items()}
    plan = 1 + chosen
    text = f"Judged on {_goal(requirement)} at {percent(requirement.confidence)} confidence, "
    if rates["undecided"][plan] == 1:  # "never wrong" would read as good news
        return f"{text}the priors then disagree in {_rate(found, 1)}, so it stays undecided."
    text += f"the decision is then wrong in {_rate(found, rates['wrong'][plan])}"
    if rates["wrong"][plan]:
        accept, reject = (
            percent(rate) if (rate := rates[name][plan]) else "none"
            for name in ("wrong_accept", "wrong_reject")
        )
        text += f": {accept} accept a system that misses it, and {reject} reject one that meets it"
    if rates["undecided"][plan]:
        text += (
            f". In {percent(rates['undecided'][plan])} the priors disagree, and it stays undecided"
        )
    if found.plans[chosen].tests.any():
        wrong = percent(rates["wrong"][0]) if rates["wrong"][0] else "none of them"
        now = "undecided" if rates["undecided"][0] else f"wrong in {wrong}"
        text += f". With no tests it is {now}"
        if rates["wrong"][plan] > rates["wrong"][0] and not rates["undecided"][0]:
            text += ", so these tests sharpen the estimate but not the decision"
    return f"{text}."


def _prior(found: Evaluation) -> str:
    prior = found.outcomes.prior
    error = f" (standard error {number(prior.variance_error, 2)})" if prior.variance_error else ""
    mean = " to ".join(dict.fromkeys(cell(end, 3) for end in prior.mean))  # 0.9996 is not 1
    return (
        f"Before any test, the system's failure probability has mean {mean} and "
        f"variance {span(*prior.variance)}{error}."
    )


def _influence(found: Evaluation) -> Iterator[str]:
    model, first = found.model, found.metrics.sensitivity.first
    central = found.metrics.sensitivity.central
    rows = [row for row in model.listed[falling(central[model.listed])[:3]] if first[1, row] > 0]
    if rows and len(model) > 1:
        shares = listing(
            f"{percent_span(first[0, row], first[1, row], 2)} from {model.names[row]}"
            for row in rows
        )
        spread = ""
        if len(model) > _NAMED and central[rows[0]] < _DOMINANT:
            count = 1 + int((np.cumsum(np.sort(central)[::-1]) < central.sum() / 2).sum())
            spread = f" Half the sum of such shares takes {count:,} components of {len(model):,}."
        yield (
            f"Of that variance, taking each component alone, "
            f"{shares.replace(' from ', ' comes from ', 1)}.{spread}"
        )


def _standing(now: Standing, requirement: Requirement) -> str:
    verdicts = {
        "accept": "enough to accept it without tests",
        "reject": "too little to accept it without tests",
        "undecided": "some priors would accept it without tests, and others not",
    }
    about = "about " * (now.low == now.high and now.low in (0, 1))
    ends = percent_beside(now.low, now.high, requirement.confidence)
    chance = f"{about}{ends} (± {number(100 * now.error, 1)}%)"
    text = f"The chance that the system already has {_goal(requirement)} is {chance}: "
    is_close = min(abs(end - requirement.confidence) for end in (now.low, now.high)) < now.error
    return f"{text}{verdicts[now.verdict]}{', though by less than that error' * is_close}."


def _against(value: float, best: float) -> str:
    if abs(value - best) <= 1e-9 * best:
        return "the same"
    if best == 0:
        return number(value)
    if value > 3 * best:
        return f"{number(value / best, 2)} times as high"
    more = number(100 * abs(value / best - 1), 2)
    return f"{more}% {'higher' if value > best else 'lower'}"


def _comparisons(found: Evaluation, budgeting: Budgeting, best: Choice) -> Iterator[str]:
    advice = found.metrics.advice
    aim = objective_words(found.model, advice.objective)
    is_rate = advice.objective == "decision"

    def worded(value: float) -> str:
        """A percentage of a percentage would be misread, so rates are given as they are."""
        if not is_rate:
            return _against(value, best.value)
        error = float(budgeting.errors(np.array(value)))
        return percent(value) + f" (± {number(100 * error, 1)}%)" * (error > 0)

    even, sobol = map(worded, budgeting.baseline_values)
    own = f"'s {worded(best.value)}" * is_rate
    text = f"Against the best plan{own}, the {aim} is {even} with tests spread evenly"
    text += (
        f"{',' if advice.best_listed else ', and'} {sobol} with the budget split by the Sobol "
        f"indices"
    )
    if advice.best_listed:
        value = advice.listed_values[list(found.study.plans).index(advice.best_listed)]
        text += f", and {worded(value)} with '{advice.best_listed}', the best of the listed plans"
    yield f"{text}."


def _regret(found: Evaluation, regret: Regret) -> str:
    if not regret.value:
        return (
            "The best plan has the least expected variance under every prior that a search of the "
            "set tried."
        )
    share = _against(regret.attainable + regret.value, regret.attainable)
    aside = ", which was chosen for another objective," * (
        found.metrics.advice.objective != "variance"
    )
    return (
        f"The best plan{aside} does not have the least expected variance under every prior in the "
        f"set. Its worst regret, found by search, is {number(regret.value)}: under one prior it "
        f"leaves that much more variance{f' ({share})' * (regret.attainable > 0)} than the plan "
        f"{plan_label(found.model, regret.rival, _NAMED)}."
    )


def _keeping(found: Evaluation, loss: float) -> str:
    start = "If one leading component's prior odds of failure or strength is halved or doubled,"
    if not loss:
        return f"{start} the same plan is still the best."
    aim = objective_words(found.model, found.metrics.advice.objective)
    return (
        f"{start} another plan may be best, and keeping this one makes the {aim} at most "
        f"{at_least(100 * loss, 2)}% higher than that plan's."
    )


def _information(found: Evaluation, value: InformationValue) -> str:
    net = value.before - value.after - [plan.cost for plan in found.plans]
    top = int(net.argmax())

    def worth(plan: int) -> str:
        amount = f"{number(abs(net[plan]))} (± {number(value.standard_error[plan], 2)})"
        return f"saves {amount} {'more' if net[plan] >= 0 else 'less'} than it costs"

    level = percent(break_even(found.study.losses)) if found.study.losses else ""
    start = (
        f"With the stated losses, accepting pays once the chance of meeting the requirement is "
        f"{level}, and deciding now has an expected loss of about {number(value.before)}."
    )
    name = found.plans[top].name
    if net[top] > 0:
        text = f"{start} The plan '{name}' is worth most: it {worth(top)}."
    else:
        text = f"{start} No plan here pays for itself: the nearest, '{name}', {worth(top)}."
    if (chosen := found.chosen) is not None and net[chosen] < net[top]:
        text += f" The advised plan, '{found.plans[chosen].name}', {worth(chosen)}."
    return text


def _truths(found: Evaluation, chosen: int) -> Iterator[str]:
    for index, name in enumerate(list(found.study.truth)[:4], 1):
        rates = {key: values[index, 1 + chosen, _IMPRECISE] for key, values in found.rates.items()}
        side = {0: "misses the requirement", 1: "meets the requirement"}.get(
            rates["meets"], f"meets the requirement in {percent(rates['meets'])} of draws"
        )
        open_ = f", and undecided in {percent(rates['undecided'])}" if rates["undecided"] else ""
        outcome = f"the decision is wrong in {_rate(found, rates['wrong'])}{open_}"
        if rates["undecided"] == 1:
            outcome = f"it stays undecided in {_rate(found, 1)}"
        yield f"If the truth is '{name}', the system {side}, and {outcome}."
