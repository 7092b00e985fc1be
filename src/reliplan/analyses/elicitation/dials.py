"""What a reviewer would move in an elicitation: the experts' weight, and their estimates."""

from dataclasses import replace
from math import log

import numpy as np

from reliplan.analyses.dials import Dial
from reliplan.analyses.elicitation.results import Metrics
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.variables import Estimate

_MOST_VARIABLES = 4
_SAMPLED_TOLERANCE = 0.05


def panel_dials(study: ElicitationStudy, metrics: Metrics) -> list[Dial[ElicitationStudy]]:
    """Return dials for the panels behind the verdict, and for the expert who sways it most."""
    assert metrics.survey is not None
    meets = metrics.survey.meets[0]
    swaying = sorted(metrics.omissions, key=lambda left: -abs(left.survey.meets[0] - meets))
    used = [name for name in study.formula().variables if name in study.elicited]
    names = list(dict.fromkeys([*(left.variable for left in swaying), *used]))[:_MOST_VARIABLES]
    dials = [dial for name in names for dial in (_location(study, name), _weight(study, name))]
    dials += [_weight(study, left.variable, left.expert) for left in swaying[:1]]
    if metrics.survey.inner:  # near its change, a sampled verdict is costly and is mostly noise
        return [replace(dial, tolerance=_SAMPLED_TOLERANCE) for dial in dials]
    return dials


def _weight(
    study: ElicitationStudy, name: str, expert: int | None = None
) -> Dial[ElicitationStudy]:
    estimates = study.variables[name].estimates()
    turned = estimates if expert is None else [estimates[expert]]
    names = {estimate.name for estimate in turned}

    def study_at(factor: float) -> ElicitationStudy:
        moved = [e._replace(weight=e.weight * factor) if e.name in names else e for e in estimates]
        return _with_estimates(study, name, moved)

    total = sum(estimate.weight for estimate in turned)
    if expert is None:
        return Dial(f"the panel on {name}", "total weight", lambda factor: total * factor, study_at)
    prior = f"expert {turned[0].name}'s estimate of {name}"
    return Dial(prior, "weight", lambda factor: total * factor, study_at)


def _location(study: ElicitationStudy, name: str) -> Dial[ElicitationStudy]:
    """Multiply the odds of every estimate, as if the experts shared a bias."""
    variable = study.variables[name]
    estimates = variable.estimates()
    ends = np.array([(estimate.low, estimate.high) for estimate in estimates])

    def moved(values: object, factor: float) -> list[list[float]]:
        shifted = variable.at_log_odds(variable.log_odds(values) + log(factor))
        return list(np.reshape(shifted, (-1, np.shape(shifted)[-1])).tolist())

    def study_at(factor: float) -> ElicitationStudy:
        pairs = zip(estimates, moved(ends, factor), strict=True)
        return _with_estimates(study, name, [e._replace(low=a, high=b) for e, (a, b) in pairs])

    middle = [np.median(ends.mean(axis=1))]
    return Dial(
        f"the panel on {name}",
        "middle estimate",
        lambda factor: moved(middle, factor)[0][0],
        study_at,
    )


def _with_estimates(
    study: ElicitationStudy, name: str, estimates: list[Estimate]
) -> ElicitationStudy:
    """Return the study with other estimates; raise `InputError` if they cannot be fitted."""
    experts = [dict(zip(("expert", "low", "high", "weight"), e, strict=True)) for e in estimates]
    stated = {"experts": experts, "bounds": study.variables[name].bounds}
    alone = ElicitationStudy.read({"kind": study.kind, "variables": {name: stated}})
    return study.model_copy(update={"variables": study.variables | alone.variables})
