"""Plan reliability tests when data is scarce and priors are uncertain.

Names load on first use, so that the command line and each workflow step import only what they need.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "errors": ("InputError",),
    "priors.sets": ("Range",),
    "priors.beta": ("BetaSet", "beta_prior", "beta_from_moments", "beta_from_quantiles"),
    "priors.gamma": ("GammaSet", "gamma_prior", "gamma_from_mtbf_quantiles"),
    "analyses.allocation.api": ("allocate_tests", "Allocation"),
    "analyses.acceptance.api": ("compare_policies", "PolicyComparison"),
    "analyses.elicitation.api": (
        "pool_experts",
        "PooledExperts",
        "propagate_response",
        "PropagatedResponse",
    ),
    "priors.belief": ("MassFunction", "mass_function", "vacuous_belief"),
    "priors.judgements": ("odds_judgement", "combine_judgements"),
    "priors.multinomial": ("dempster_multinomial", "imprecise_dirichlet"),
    "analyses.failure_modes.api": ("FailureModeBounds", "bound_failure_modes"),
    "reporting.tables": ("Table",),
    "analyses.assurance.api": ("plan_assurance", "AssuranceResult"),
    "studies.loading": ("load_study",),
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'reliplan' has no attribute '{name}'")
    return getattr(import_module(f"reliplan.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
