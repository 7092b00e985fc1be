"""The format's random deviates, and the beta or gamma that stands for each."""

import math
from dataclasses import dataclass
from functools import lru_cache

from reliplan.errors import InputError
from reliplan.systems.openpsa.laws import BetaLaw, GammaRate, Law, matched_beta, matched_gamma

_MAX_SIGMA = 10.0
_TAIL = 0.95


@dataclass(frozen=True)
class Deviate:
    """A beta (alpha, beta), a gamma (shape, scale), or a lognormal (mu, sigma)."""

    family: str
    first: float
    second: float

    def scaled(self, factor: float) -> "Deviate":
        """Return a gamma or lognormal in other units."""
        if self.family == "gamma":
            return Deviate("gamma", self.first, self.second * factor)
        return Deviate(self.family, self.first + math.log(factor), self.second)

    def moments(self) -> tuple[float, float]:
        """Return the mean and variance of a gamma or lognormal."""
        if self.family == "gamma":
            return self.first * self.second, self.first * self.second**2
        mean = math.exp(self.first + self.second**2 / 2)
        return mean, mean**2 * math.expm1(self.second**2)

    def upper_percentile(self) -> float:
        """Return the 95th percentile of a gamma or lognormal."""
        from scipy.special import gammaincinv, ndtri

        if self.family == "gamma":
            return float(gammaincinv(self.first, _TAIL)) * self.second
        return math.exp(self.first + self.second * ndtri(_TAIL))


def deviate_of(family: str, arguments: list[float]) -> Deviate:
    """Check the arguments of a `<family>-deviate`."""
    if family == "lognormal":
        return _lognormal(arguments)
    if not all(1e-100 < argument < 1e100 for argument in arguments):
        raise InputError(
            f"A {family} deviate cannot have the arguments {arguments[0]:g}, {arguments[1]:g}.",
            f"Give {'alpha and beta' if family == 'beta' else 'shape and scale'}, both above 0.",
        )
    return Deviate(family, *arguments)


def _lognormal(arguments: list[float]) -> Deviate:
    from scipy.special import ndtri

    # SCRAM writes mu and sigma as two arguments. No mean is negative, so that cannot be misread.
    if len(arguments) == 2 and arguments[0] < 0 < arguments[1] <= _MAX_SIGMA:
        return Deviate("lognormal", *arguments)
    if len(arguments) == 3:
        mean, factor, level = arguments
        if mean > 0 and factor > 1 and 0.5 < level < 1:
            sigma = math.log(factor) / float(ndtri(level))
            if sigma <= _MAX_SIGMA:
                return Deviate("lognormal", math.log(mean) - sigma**2 / 2, sigma)
    raise InputError(
        f"A lognormal deviate cannot have the arguments {', '.join(f'{x:g}' for x in arguments)}.",
        "Give its mean, an error factor above 1, and that factor's level, such as 0.95.",
    )


@lru_cache(maxsize=1024)
def law_of(deviate: Deviate, mission_hours: float | None) -> tuple[Law, str]:
    """Return the law of a probability, or of a rate over a mission, and a note if it is matched."""
    if mission_hours is None:
        return _probability_law(deviate)
    if deviate.family == "gamma":
        return GammaRate(deviate.first, 1 / deviate.second, mission_hours), ""
    law = matched_gamma(deviate.first, deviate.second, mission_hours)
    upper = Deviate("gamma", law.shape, 1 / law.hours).upper_percentile()
    return law, _note(deviate, "rate", "gamma", upper)


def _probability_law(deviate: Deviate) -> tuple[Law, str]:
    if deviate.family == "beta":
        return BetaLaw(deviate.first, deviate.second), ""
    from reliplan.priors.quantiles import beta_quantile

    law = matched_beta(*deviate.moments())
    upper = float(beta_quantile(law.alpha, law.beta, _TAIL))
    return law, _note(deviate, "probability", "beta", upper)


def _note(deviate: Deviate, quantity: str, family: str, upper: float) -> str:
    return (
        f"its {deviate.family} {quantity} was matched to a {family} by its moments, which moves "
        f"the 95th percentile from {deviate.upper_percentile():.3g} to {upper:.3g}"
    )
