"""An allocation study's findings: what the answer rests on, and what to beware of."""

from collections.abc import Iterator

import numpy as np

from reliplan.analyses.allocation.bounds import mean_is_searched
from reliplan.analyses.allocation.families import UNLISTED_TAIL
from reliplan.analyses.allocation.headline import headline_of
from reliplan.analyses.allocation.judge import chance_is_searched, is_variance_exact
from reliplan.analyses.allocation.lattice import SIZES
from reliplan.analyses.allocation.model import REPLICATES
from reliplan.analyses.allocation.plans import fits
from reliplan.analyses.allocation.polishing import is_guided
from reliplan.analyses.allocation.sensitivity import is_lost_in_rounding
from reliplan.analyses.allocation.sentences import sentences
from reliplan.analyses.allocation.simulation import POLICIES, Method, break_even
from reliplan.analyses.allocation.tables import Evaluation, tables
from reliplan.analyses.findings import Findings
from reliplan.analyses.study import Requirement
from reliplan.reporting.wording import at_least, counted, listing, number

_FEWEST_CASES = 10
_SEARCH_MARGIN = 0.02  # a little over the worst shortfall measured; see docs/allocation.md


def summarise(found: Evaluation) -> Findings:
    """Word the answer and lay out the tables."""
    metrics = found.metrics
    verdict = metrics.standing.verdict if metrics.standing else None
    headline = headline_of(found.model, found.outcomes.prior, metrics.advice, verdict)
    conclusions = dict(headline.conclusions)
    if metrics.budgeting and metrics.advice.best:
        conclusions["best_plan_method"] = (
            "exhaustive" if metrics.advice.best.is_exhaustive else "searched"
        )
        if metrics.budgeting.regret:
            conclusions["best_for_every_prior"] = not metrics.budgeting.regret.value
    return Findings(
        conclusions=conclusions,
        metrics={**headline.metrics, **dict(_further_metrics(found))},
        sentences=sentences(found),
        assumptions=[*_model(found), *_methods(found), *_decisions(found)],
        warnings=list(_warnings(found)),
        tables=tables(found),
    )


def _further_metrics(found: Evaluation) -> Iterator[tuple[str, float]]:
    metrics, chosen = found.metrics, found.chosen
    if metrics.standing:
        yield "meets_requirement_low", metrics.standing.low
        yield "meets_requirement_high", metrics.standing.high
    if metrics.budgeting and metrics.budgeting.regret:
        yield "worst_regret", metrics.budgeting.regret.value
    if metrics.keeping_loss is not None:
        yield "keeping_loss", metrics.keeping_loss
    if found.tally and chosen is not None:
        for name in ("correct", "wrong", "undecided", "standard_error"):
            yield (
                f"decision_{name}",
                float(found.rates[name][0, 1 + chosen, POLICIES.index("imprecise")]),
            )
        if value := found.information:
            yield "net_value", float(value.before - value.after[chosen] - found.plans[chosen].cost)


def _model(found: Evaluation) -> Iterator[str]:
    parts = found.model.layout.parts
    yield (
        "Given their failure probabilities, units fail independently: there is no common cause "
        "unless the system names one. What is known of one component says nothing of another, and "
        "each test is an independent trial under service conditions."
    )
    if shared := [part.name for part in parts if len(part.units) > 1]:
        yield (
            f"The units of {listing(shared)} are identical: they share one uncertain failure "
            f"probability, and a test of any informs all."
        )
    if timed := [part.name for part in parts if part.is_rate]:
        yield (
            f"Failures of {listing(timed)} come at a constant rate, and a unit that fails in a "
            f"test is repaired or replaced. Their counts have no limit, so results are taken up "
            f"to the count that no prior gives a chance above {number(UNLISTED_TAIL)} of passing."
        )
    if not isinstance(found.study.system, str) and (strength := found.study.system.strength):
        ends = " to ".join(dict.fromkeys(number(end, 6) for end in strength))
        yield (
            f"Each point probability in the fault tree is the mean of a beta prior worth {ends} "
            f"trials."
        )
    for name, component in found.study.components.items():
        if component.prior and component.prior.origin:
            yield f"The prior of {name}: {component.prior.origin.rstrip('.')}."


def _methods(found: Evaluation) -> Iterator[str]:
    model, metrics = found.model, found.metrics
    if not model.system.is_exact:
        samples = model.system.samples
        yield (
            f"Means are exact. The decision diagram is too wide for an exact variance, so its "
            f"interactions are sampled: {REPLICATES * samples:,} samples for the prior variance, "
            f"the indices and the expected variances, whose standard errors are in the tables; and "
            f"{samples} for the search and for each result's variance, whose errors are about "
            f"{number(REPLICATES**0.5, 1)} times as large."
        )
    elif model.is_precise:
        yield "Means, variances and Sobol indices are exact."
    if not model.is_precise:
        mean = (
            "are found by search, as are those" if mean_is_searched(model) else "are exact. Those"
        )
        rest = "" if mean_is_searched(model) else " are found by search"
        yield (
            f"Each prior in a set is updated on its own. Bounds on the mean {mean} on variances, "
            f"indices and the probabilities of results{rest}. Some prior attains each searched "
            f"bound, so the true range can only be wider."
        )
        if (searched := metrics.sensitivity.searched) < len(model):
            yield (
                f"The indices of the {searched:,} leading components each had a search of their "
                f"own. The others' ranges come from the priors found there and from moving that "
                f"component alone, and may be well short of the true ranges."
            )
    if partial := [f"'{plan.name}'" for plan in found.plans if not plan.is_complete]:
        yield (
            f"There are too many results to list for {listing(partial)}. The least and greatest "
            f"values over results are searched, and the table of results holds a sample together "
            f"with those extremes. The true ones can lie well beyond, above all for the width of "
            f"the variance. Expected values need no list."
        )
    if (best := metrics.advice.best) and not best.is_exhaustive:
        yield (
            f"There are too many plans to try them all. The best was searched for, among "
            f"{best.tried:,}; a slightly better one may exist."
        )
    if metrics.budgeting and (draws := metrics.budgeting.sampled_results):
        yield (
            f"A plan with more than {draws:,} results is ranked on a sample of that many, with a "
            f"standard error of at most {at_least(0.5 / draws**0.5, 1)}. The table of decisions "
            f"is an independent check."
        )


def _decisions(found: Evaluation) -> Iterator[str]:
    method, requirement = found.metrics.method, found.study.requirement
    if not (found.tally and method and requirement):
        return
    yield (
        f"Decisions are simulated {found.draws:,} times, with the same truths and test sequences "
        f"for every plan; ± is one standard error. The truth 'prior' is drawn from the "
        f"{'prior' if found.model.is_precise else 'central prior, at the midpoint of each range'}."
    )
    yield _posterior(found, method, requirement)
    yield (
        "The classical policy is a rough baseline: Lindstrom and Madden's bound, which ignores the "
        "priors and counts a component with no trials as failed."
    )
    if partial := [
        f"'{name}'"
        for name, truth in zip(found.study.truth, _left_out(found), strict=True)
        if truth
    ]:
        yield (
            f"The components that {listing(partial)} leave{'s' * (len(partial) == 1)} out are "
            f"drawn from their central priors."
        )


def _left_out(found: Evaluation) -> list[bool]:
    model = found.model
    named = [model.layout.read_truth(name, truth) for name, truth in found.study.truth.items()]
    return [
        bool(np.isnan(own[model.is_testable]).any()) for own in model.as_columns(named, np.nan).T
    ]


def _posterior(found: Evaluation, method: Method, requirement: Requirement) -> str:
    text = "The posterior probability of meeting the requirement "
    if method.audit_gap is None:
        size, level = SIZES[-1], requirement.confidence
        text += (
            f"is integrated on a lattice of up to {size:,} points, with a standard error of under "
            f"{at_least((level * (1 - level) / size) ** 0.5, 1)} where it is close to the "
            f"confidence."
        )
    else:
        variance = "variance" if is_variance_exact(found.model) else "an approximate variance"
        how = (
            f"integrated on a lattice of up to {SIZES[method.depth - 1]:,} points"
            if method.depth
            else f"taken from a beta with the system's mean and {variance}"
        )
        text += (
            f"is {how}; frequent results are integrated more finely. On some simulated results "
            f"that were checked against {method.audit_points:,} lattice points, the two "
            f"differed by at most {at_least(method.audit_gap, 1)}."
        )
        text += " Such errors differ between results, and mostly cancel." * bool(method.depth)
    if found.model.is_precise:
        return text
    if is_guided(found.model):
        return (
            f"{text} Its extremes over the set are found by search, so a few more results may be "
            f"undecided."
        )
    return (
        f"{text} Its extremes over the set are taken among the priors with the extreme means and "
        f"with all the strengths at the same place in their ranges, so a few more results may be "
        f"undecided."
    )


def _search_could_overturn(found: Evaluation) -> bool:
    now, requirement = found.metrics.standing, found.study.requirement
    if not (now and requirement) or now.verdict == "undecided":
        return False
    nearest = now.low if now.verdict == "accept" else now.high
    is_close = abs(nearest - requirement.confidence) < _SEARCH_MARGIN
    return is_close and chance_is_searched(found.model)


def _warnings(found: Evaluation) -> Iterator[str]:
    model, study, method = found.model, found.study, found.metrics.method
    yield from model.layout.notes
    if study.objective != found.metrics.advice.objective:
        yield (
            "Every prior is precise, so there is no imprecision to reduce. Plans are ranked by "
            "expected variance instead."
        )
    if idle := [model.names[row] for row in model.listed if not model.is_relevant[row]]:
        yield f"The system's logic does not depend on {listing(idle)}."
    if (model.directions < 1).any():
        names = listing(model.names[row] for row in model.listed if model.directions[row] < 1)
        yield f"The system is not monotone: a failure of {names} can prevent the top event."
    if is_lost_in_rounding(model):
        yield (
            "The system turns on identical units that almost never all work, and its variance is "
            "then lost in rounding. Means hold, but do not rely on variances, indices or a plan "
            "that is ranked by them."
        )
    elif not found.outcomes.prior.variance[1] > 0:
        yield "The system's failure probability is certain, so its Sobol indices are undefined."
    if _search_could_overturn(found):
        yield (
            f"The verdict before any test holds by less than {_SEARCH_MARGIN} in probability, and "
            f"the search over the set of priors can miss an extreme by nearly that much. Treat it "
            f"as undecided, or narrow the priors' ranges."
        )
    if study.budget is not None and (
        over := [f"'{p.name}'" for p in found.outcomes.plans if not fits(p.cost, study.budget)]
    ):
        yield f"Over the budget of {number(study.budget, 6)}: {listing(over)}."
    if found.tally and method and method.share < 1:
        yield (
            f"Each draw on this system is costly, so {counted(found.draws, 'draw')} of the "
            f"{study.draws:,} were run. The standard errors allow for that; raise `draws` to "
            f"narrow them."
        )
    if method and method.is_rough:
        yield (
            f"A beta fits this system's posterior poorly, missing its probabilities by up to "
            f"{at_least(method.audit_gap or 0, 1)}, so take the decision rates as rough."
        )
    if found.information and study.losses:
        level = break_even(study.losses)
        if 0 < (rare := min(level, 1 - level)) < _FEWEST_CASES / found.draws:
            yield (
                f"One loss is {number((1 - rare) / rare, 2)} times the other, so the value of "
                f"information turns on cases that {counted(found.draws, 'draw')} hardly show. Its "
                f"standard error may be far too small: raise `draws`."
            )
    if not found.plans:
        yield "There is no `budget` and there are no `plans`, so only the prior is analysed."
