"""How often each model's verdict is right, on simulated records of the size of the real one."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliplan.analyses.decisions import Decision, count_decisions, decide, reaches
from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import (
    HIGH_CONFLICT,
    affordable_regions,
    allowed,
    cut_bounds,
    region_blocks,
)
from reliplan.analyses.failure_modes.models import Fit
from reliplan.analyses.failure_modes.rates import End, Rates
from reliplan.analyses.failure_modes.schema import POSTERIOR_TRUTH
from reliplan.analyses.failure_modes.shares import (
    FIXED_MODELS,
    beta_ends,
    dirichlet_prior,
    fixed_ends,
    needs_every_mode,
)
from reliplan.analyses.simulation import Tally
from reliplan.priors.beta import BetaSet
from reliplan.priors.search import Floats

REGIONS_PER_RECORD = 100
PANELS = (2, 8, 32, 256)
_MOST_EXPECTED_FAILURES = 1e15
_DRAWS_PER_COMBINED_RECORD = 20

Decisions = NDArray[np.int64]


@dataclass(frozen=True)
class Records:
    """Simulated field records, one to a row, and whether the truth behind each is acceptable."""

    failures: Floats
    counts: Floats
    meets: NDArray[np.bool_]


def truth_source(case: Case, fits: dict[str, Fit]) -> tuple[str, str] | None:
    """Return the models from which true rates and true shares are drawn, if any has a law."""
    for model in ("bayes", "jeffreys"):
        fit = fits.get(model)
        if fit and not fit.undefined and fit.rates.prior is not None:
            central = replace(fit.rates, prior=fit.rates.prior.central())
            if central.defined[case.spans > 0].all():
                judged = model == "jeffreys" and case.judged and case.study.counts is None
                return model, "judgements" if judged else model
    return None


def simulate_accuracy(
    case: Case, fits: dict[str, Fit], rng: np.random.Generator, draws: int
) -> Tally:
    """Tally each model's decisions against each truth."""
    truths = {}
    if source := truth_source(case, fits):
        truths[POSTERIOR_TRUTH] = _draw_truths(case, *source, rng, draws)
    for name, truth in (case.study.truth or {}).items():
        weights = np.array([truth.weights[mode] for mode in case.frame.modes])
        rates = np.broadcast_to(1 / np.array(truth.mtbf), (draws, len(case.spans)))
        truths[name] = rates, np.tile(weights / weights.sum(), (draws, 1))
    tally: Tally = {}
    for name, (rates, shares) in truths.items():
        records = _draw_records(case, rates, shares, rng)
        for model in fits:
            if model == "combined":
                decisions = _decide_combined(case, records, rng)
            else:
                decisions = decide_records(case, model, records)
            meets = records.meets[: len(decisions)]
            tally[accuracy_key(case, model, name)] = count_decisions(decisions, meets)
    return tally


def truth_names(case: Case) -> list[str]:
    return [POSTERIOR_TRUTH, *(case.study.truth or ())]


def accuracy_key(case: Case, model: str, truth: str) -> str:
    return f"decisions {model} {truth_names(case).index(truth)}"


def _draw_truths(
    case: Case, of_rates: str, of_shares: str, rng: np.random.Generator, draws: int
) -> tuple[Floats, Floats]:
    rates = case.rates(of_rates)
    assert rates.prior is not None
    shapes, hours = replace(rates, prior=rates.prior.central()).parameters(End.LOW)[0]
    true_rates = rng.standard_gamma(shapes, (draws, len(shapes))) / np.where(hours > 0, hours, 1.0)
    if of_shares != "judgements":
        return true_rates, rng.dirichlet(dirichlet_prior(case, of_shares) + case.counts, draws)
    # With no counts to simulate, only the share of the requirement's modes matters.
    belief, plausibility = fixed_ends(case, of_shares, [case.required])
    inside, share = (
        case.frame.members([case.required])[0],
        rng.uniform(belief, plausibility, (draws, 1)),
    )
    outside = (1 - inside) / max((1 - inside).sum(), 1)
    return true_rates, share * inside / inside.sum() + (1 - share) * outside


def _draw_records(case: Case, rates: Floats, shares: Floats, rng: np.random.Generator) -> Records:
    study, record = case.study, case.record
    assert study.requirement is not None
    hours = record.hours / np.where(record.weights > 0, record.weights, 1.0)
    with np.errstate(over="ignore"):
        failures = rng.poisson(np.minimum(rates * hours, _MOST_EXPECTED_FAILURES))
        value = case.measure.value(
            shares @ case.frame.members([case.required])[0], rates @ case.spans
        )
    total = study.unclassified + case.counts.sum()
    recorded = case.counts.sum() / total if total else float(study.counts is not None)
    counts = rng.multinomial(rng.binomial(failures.sum(axis=1), recorded), shares)
    meets = value <= study.requirement.limit * (1 + 1e-12)
    return Records(failures * record.weights, counts.astype(float), meets)


def decide_records(case: Case, model: str, records: Records) -> Decisions:
    """Return the verdict of any model but `combined` on each record; none counts as undecided."""
    rates = replace(case.rates(model), failures=records.failures)
    by_period = np.broadcast_to(rates.defined, records.failures.shape)
    defined = np.asarray(by_period[:, case.spans > 0].all(axis=1))
    if model == "point":
        return _decide_point(case, rates, records, defined)
    if model == "bayes" and case.study.strength is None:
        defined[:] = False
    elif needs_every_mode(case, model):
        defined &= records.counts.all(axis=1)
    sure = {}
    for end in [End.HIGH] if rates.is_precise else End:
        if model in FIXED_MODELS:
            shares = np.tile(fixed_ends(case, model, [case.required])[end], (len(defined), 1))
        else:
            members = case.frame.members([case.required])[0]
            shares = beta_ends(case, model, members, records.counts)[end].T
        by_prior = [
            _reaches(case, shares, _matched_gammas(case, *member))
            for member in rates.parameters(end)
        ]
        sure[end] = np.all(by_prior, axis=0) if end is End.HIGH else np.any(by_prior, axis=0)
    decisions = decide(sure[End.HIGH], sure[min(sure)], 0.5)
    return np.where(defined, decisions, Decision.UNDECIDED)


def _decide_point(
    case: Case, rates: Rates, records: Records, defined: NDArray[np.bool_]
) -> Decisions:
    assert case.study.requirement is not None
    weights = records.counts if case.guess is None else case.guess
    total = weights.sum(axis=-1)
    share = weights @ case.frame.members([case.required])[0] / np.where(total > 0, total, 1.0)
    value = case.measure.value(share, rates.means()[0] @ case.spans)
    met = value <= case.study.requirement.limit * (1 + 1e-12)
    return np.where(defined & (total > 0), decide(met, met, 0.5), Decision.UNDECIDED)


def _matched_gammas(case: Case, shapes: Floats, hours: Floats) -> Floats:
    """Return the shape and the rate of one gamma for each record's hazard, by mean and variance."""
    scales = case.spans / np.where(hours > 0, hours, 1.0)
    mean, variance = (shapes * scales).sum(axis=1), (shapes * scales**2).sum(axis=1)
    rate = np.divide(mean, variance, out=np.ones_like(mean), where=variance > 0)
    unbounded = ((hours <= 0) & (shapes > 0) & (case.spans > 0)).any(axis=1)
    return np.column_stack([mean * rate, np.where(unbounded, 0.0, rate)])


def _chances(case: Case, shares: Floats, gammas: Floats) -> Floats:
    """Return P(limit is met) at each share in a row, given that row's gamma."""
    assert case.study.requirement is not None
    room = case.measure.allowed_hazard(case.study.requirement.limit, shares)
    shape, rate = gammas[:, :1], gammas[:, 1:]
    with np.errstate(over="ignore"):
        inside = special.gammainc(
            np.maximum(shape, 1e-300), np.where(room < np.inf, room, 0) * rate
        )
    return np.where((shape > 0) & (room < np.inf), inside, 1.0)


def _reaches(case: Case, shares: Floats, gammas: Floats) -> NDArray[np.bool_]:
    """Whether each record shows the requirement, given a fixed share, or a beta's two parameters.

    The chance falls as the share rises, so a few quantiles bracket it. Only close calls get more.
    """
    assert case.study.requirement is not None
    confidence = case.study.requirement.confidence
    if shares.shape[1] == 1:
        return reaches(_chances(case, shares, gammas)[:, 0], confidence)
    rows, original = _distinct(np.hstack([shares, gammas]))
    result, close = np.zeros(len(rows), dtype=bool), np.arange(len(rows))
    for panels in PANELS:
        betas, which = _distinct(rows[close, :2])
        inner = BetaSet.quantile(np.arange(1, panels) / panels, betas[:, :1], betas[:, 1:])
        grid = np.hstack([betas[:, 1:] <= 0, inner, (betas[:, :1] > 0) | (betas[:, 1:] <= 0)])
        grid[betas[:, 1] <= 0] = 1.0
        chances = _chances(case, grid[which], rows[close, 2:])
        least, most = chances[:, 1:].mean(axis=1), chances[:, :-1].mean(axis=1)
        result[close] = reaches((least + most) / 2, confidence)
        close = close[reaches(most, confidence) & ~reaches(least, confidence)]
        if not len(close):
            break
    return np.asarray(result[original])


def _distinct(rows: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Return the distinct rows and where each row went, ten times sooner than `numpy.unique`."""
    order = np.lexsort(rows.T)
    is_new = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    places = np.empty(len(rows), dtype=np.intp)
    places[order] = is_new.cumsum() - 1
    return rows[order[is_new]], places


def _decide_combined(case: Case, records: Records, rng: np.random.Generator) -> Decisions:
    """Judge the first few records only, as each needs its own sample of regions."""
    assert case.study.requirement is not None
    affordable = 4 * affordable_regions(len(case.counts)) // REGIONS_PER_RECORD
    count = min(-(-len(records.meets) // _DRAWS_PER_COMBINED_RECORD), affordable)
    limits, counts = allowed(case), np.repeat(records.counts[:count], REGIONS_PER_RECORD, axis=0)
    blocks = [
        cut_bounds(one, limits, case, [case.required]) for one in region_blocks(counts, limits, rng)
    ]
    bounds = np.concatenate(blocks, axis=2).reshape(len(End), count, REGIONS_PER_RECORD)
    alive = ~np.isnan(bounds[0])
    rates = replace(case.rates("combined"), failures=records.failures[:count])
    high, low = (
        _chances(
            case, np.nan_to_num(bounds[end]), _matched_gammas(case, *rates.parameters(end)[0])
        ).sum(axis=1, where=alive)
        / np.maximum(alive.sum(axis=1), 1)
        for end in End
    )
    decisions = decide(low, high, case.study.requirement.confidence)
    return np.where((~alive).mean(axis=1) >= HIGH_CONFLICT, Decision.UNDECIDED, decisions)
