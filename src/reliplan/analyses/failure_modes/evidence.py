"""Handing a mission's range of failure probabilities to another study, as a set of priors."""

from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.combined import NOTABLE_CONFLICT
from reliplan.analyses.failure_modes.models import fit_in_full, fit_one_set
from reliplan.analyses.knowledge import Prior, PriorSource
from reliplan.errors import InputError, suggest, under
from reliplan.priors.sets import Range
from reliplan.reporting.wording import counted, number, percent, span


def as_prior(case: Case, source: PriorSource) -> Prior:
    """Return every beta whose mean lies in the `mission` range of the named model and modes."""
    model, bits, hours = _model(case, source), _modes(case, source), case.study.mission_hours
    if source.strength is None:
        raise InputError(
            "A failure-modes study gives a range of means, but no strength.",
            "Add `strength`, the number of trials that its result is worth.",
        )
    if hours is None:
        cause = "That study has no mission, so it gives no failure probability."
        raise InputError(cause, "Add `mission_hours` to it.", path=("from",))
    is_listed = bits in case.listed
    fit = fit_in_full(case, model) if is_listed else fit_one_set(case, model, bits)
    if fit.undefined or fit.in_conflict:
        reason = fit.undefined or (
            f"its counts contradict its judgements (conflict {percent(fit.shares.conflict or 0)})"
        )
        cause = f"The {model} model gives no prior there: {reason}."
        raise InputError(cause, "Name another model.", path=("model",))
    place, failing = case.listed.index(bits) if is_listed else 0, fit.failure_probability()
    low, high = fit.shares.bounds[:, place] * failing
    origin = (
        f"from {source.study}: the {model} model's expected probability of failing in"
        f" {case.frame.label(bits)} within {counted(hours, 'hour')}, {span(low, high, 4)}, is the"
        " range of means"
    )
    if fit.shares.errors is not None:
        error = float((fit.shares.errors[:, place] * failing).max())
        origin += f", sampled with a standard error of {number(error, 2)}"
    if (conflict := fit.shares.conflict or 0) >= NOTABLE_CONFLICT:
        origin += f"; beware that its evidence has a conflict of {percent(conflict)}"
    origin += "; only the means carry over, and the strength is as stated, not fitted"
    means = Range(float(low), float(max(low, high)))
    return Prior.model_validate({"mean": means, "strength": source.strength, "origin": origin})


def _model(case: Case, source: PriorSource) -> str:
    if source.model is None:
        remedy = f"Add `model`, one of: {', '.join(case.models)}."
        raise InputError("A failure-modes study has several models.", remedy)
    if source.model not in case.models:
        cause = f"That study has no model '{source.model}'."
        raise InputError(cause, suggest(source.model, case.models), path=("model",))
    return source.model


def _modes(case: Case, source: PriorSource) -> int:
    with under("modes"):
        bits = case.required if source.modes is None else case.frame.bits(source.modes)
    if not bits:
        remedy = f"Add `modes`, such as [{case.frame.modes[-1]}], or `any` for all."
        raise InputError("It is not said which modes count as a failure.", remedy)
    return bits
