"""Reducing an elicited variable to a beta prior for another study."""

import numpy as np
from scipy import special

from reliplan.analyses.elicitation.cautions import hyperprior_caution
from reliplan.analyses.elicitation.percentiles import MAIN_LEVELS, central_values
from reliplan.analyses.elicitation.schema import ElicitationStudy
from reliplan.analyses.elicitation.variables import Variable
from reliplan.analyses.knowledge import Prior, PriorSource
from reliplan.errors import InputError, suggest
from reliplan.priors.beta import beta_from_moments
from reliplan.priors.hierarchical import BetaPosterior
from reliplan.priors.log_beta import quantile_log_odds
from reliplan.priors.quadrature import fit_panel
from reliplan.reporting.wording import counted, listing, number

_CLOSE_FIT, _FAIR_FIT = 0.03, 0.1


def predictive_moments(variable: Variable, posterior: BetaPosterior) -> tuple[float, float]:
    """Return the mean and variance of the next value, in the variable's own unit."""
    low, high = variable.bounds
    mean, variance = posterior.moments()
    return low + (high - low) * mean, (high - low) ** 2 * variance


def moment_matched_prior(study: ElicitationStudy, source: PriorSource) -> Prior:
    """Return the beta with a variable's predictive mean and variance, and say how well it fits."""
    name = _chosen(study, source)
    variable = study.variables[name]
    posterior = fit_panel(variable.panel())
    mean, variance = predictive_moments(variable, posterior)
    matched = beta_from_moments(mean=mean, variance=variance)
    a, b = matched.central_parameters()

    def values(levels: object) -> list[float]:
        return list(special.expit(quantile_log_odds(a, b, special.ndtri(levels))))

    def written(figures: list[float]) -> str:
        return listing(number(figure) for figure in figures)

    predictive = [central_values(variable, posterior, level)[1] for level in MAIN_LEVELS]
    # Either law can be flat where the other climbs, so both choose where they are compared.
    middles = np.linspace(0.01, 0.99, 50)
    own = quantile_log_odds(*posterior.draw(middles, middles[::-1]), 0.0)
    at = np.concatenate([values(middles), predictive, variable.at_log_odds(own)])
    below = posterior.thinned().predictive_tails(variable.log_odds(at))[0]
    gaps = below - special.betainc(a, b, at)
    gap = float(np.abs(gaps).max())
    fit = "close" if gap <= _CLOSE_FIT else "fair" if gap <= _FAIR_FIT else "poor"
    origin = (
        f"matched to the predictive mean and variance of {name} in {source.study}, from "
        f"{counted(len(variable.estimates()), 'expert')}; a {fit} fit: the distribution functions "
        f"differ by up to {number(gap, 2)}, and its 5th, 50th and 95th percentiles are "
        f"{written(values(MAIN_LEVELS))} against the predictive {written(predictive)}"
    )
    if fit == "poor" and 0 < predictive[1] < predictive[2] < 1:
        median, top = (number(value) for value in predictive[1:])
        origin += (
            f". To keep the median and 95th, state {{quantiles: {{0.5: {median}, 0.95: {top}}}}}"
        )
    if caution := hyperprior_caution(name, variable, posterior):
        origin += f". {caution}"
    return Prior.model_validate(matched).model_copy(update={"origin": origin})


def _chosen(study: ElicitationStudy, source: PriorSource) -> str:
    for key in source.given("modes", "model", "strength"):
        raise InputError(f"`{key}` does not apply to an elicitation.", "Remove it.", path=(key,))
    choices = list(study.elicited)
    if not choices:
        raise InputError(
            f"No variable in {source.study} has experts.",
            "Name a scenario that has some, or state the prior directly.",
        )
    if source.variable is None and len(choices) > 1:
        raise InputError(
            f"Several variables in {source.study} have experts.",
            f"Add `variable`, with one of: {listing(choices, 'or')}.",
        )
    name = source.variable or choices[0]
    if name not in choices:
        fault = "has a known law, and no experts" if name in study.variables else "is no variable"
        cause = f"In {source.study}, '{name}' {fault}."
        raise InputError(cause, suggest(name, choices), path=("variable",))
    if not study.variables[name].may_be_probability:
        low, high = study.variables[name].bounds
        raise InputError(
            f"In {source.study}, '{name}' is no probability: its bounds are [{low:g}, {high:g}].",
            "A prior needs a failure probability, whose bounds lie within 0 to 1.",
            path=("variable",) if source.variable else (),
        )
    return name
