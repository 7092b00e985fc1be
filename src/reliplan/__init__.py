"""Plan reliability tests when data is scarce and priors are uncertain.

Each question has a function: `allocate_tests`, `compare_policies`, `plan_assurance`,
`bound_failure_modes`, and `pool_experts` with `propagate_response`. Bad input raises `InputError`.

Names load on first use, so that the command line and each workflow step import only what they need.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Type checkers need `__all__` and the imports spelt out. A test keeps them in step with `_HOMES`.
__all__ = [
    "Allocation",
    "AssuranceResult",
    "BetaSet",
    "FailureModeBounds",
    "FaultTree",
    "GammaSet",
    "InputError",
    "MassFunction",
    "PolicyComparison",
    "PooledExperts",
    "PriorSet",
    "PropagatedResponse",
    "Range",
    "Structure",
    "StudyFile",
    "SystemFailure",
    "Table",
    "allocate_tests",
    "beta_from_moments",
    "beta_from_quantiles",
    "beta_prior",
    "bound_failure_modes",
    "combine_judgements",
    "compare_policies",
    "dempster_multinomial",
    "gamma_from_mtbf_quantiles",
    "gamma_prior",
    "imprecise_dirichlet",
    "k_of_n",
    "load_fault_tree",
    "load_study",
    "mass_function",
    "odds_judgement",
    "parallel",
    "parse_system",
    "plan_assurance",
    "pool_experts",
    "propagate_response",
    "read_fault_tree",
    "series",
    "system_failure",
    "vacuous_belief",
]

_HOMES = {
    "analyses.acceptance.api": ("PolicyComparison", "compare_policies"),
    "analyses.allocation.api": ("Allocation", "allocate_tests"),
    "analyses.assurance.api": ("AssuranceResult", "plan_assurance"),
    "analyses.elicitation.api": (
        "PooledExperts",
        "PropagatedResponse",
        "pool_experts",
        "propagate_response",
    ),
    "analyses.failure_modes.api": ("FailureModeBounds", "bound_failure_modes"),
    "errors": ("InputError",),
    "priors.belief": ("MassFunction", "mass_function", "vacuous_belief"),
    "priors.beta": ("BetaSet", "beta_from_moments", "beta_from_quantiles", "beta_prior"),
    "priors.gamma": ("GammaSet", "gamma_from_mtbf_quantiles", "gamma_prior"),
    "priors.judgements": ("combine_judgements", "odds_judgement"),
    "priors.multinomial": ("dempster_multinomial", "imprecise_dirichlet"),
    "priors.sets": ("PriorSet", "Range"),
    "reporting.tables": ("Table",),
    "studies.loading": ("StudyFile", "load_study"),
    "systems.api": ("SystemFailure", "system_failure"),
    "systems.expression": ("parse_system",),
    "systems.openpsa.loading": ("load_fault_tree",),
    "systems.openpsa.reader": ("FaultTree", "read_fault_tree"),
    "systems.structure": ("Structure", "k_of_n", "parallel", "series"),
}

if TYPE_CHECKING:
    from reliplan.analyses.acceptance.api import PolicyComparison, compare_policies
    from reliplan.analyses.allocation.api import Allocation, allocate_tests
    from reliplan.analyses.assurance.api import AssuranceResult, plan_assurance
    from reliplan.analyses.elicitation.api import (
        PooledExperts,
        PropagatedResponse,
        pool_experts,
        propagate_response,
    )
    from reliplan.analyses.failure_modes.api import FailureModeBounds, bound_failure_modes
    from reliplan.errors import InputError
    from reliplan.priors.belief import MassFunction, mass_function, vacuous_belief
    from reliplan.priors.beta import BetaSet, beta_from_moments, beta_from_quantiles, beta_prior
    from reliplan.priors.gamma import GammaSet, gamma_from_mtbf_quantiles, gamma_prior
    from reliplan.priors.judgements import combine_judgements, odds_judgement
    from reliplan.priors.multinomial import dempster_multinomial, imprecise_dirichlet
    from reliplan.priors.sets import PriorSet, Range
    from reliplan.reporting.tables import Table
    from reliplan.studies.loading import StudyFile, load_study
    from reliplan.systems.api import SystemFailure, system_failure
    from reliplan.systems.expression import parse_system
    from reliplan.systems.openpsa.loading import load_fault_tree
    from reliplan.systems.openpsa.reader import FaultTree, read_fault_tree
    from reliplan.systems.structure import Structure, k_of_n, parallel, series
else:
    # Hidden from type checkers, which would otherwise accept any misspelt name.
    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"reliplan.{module}"), name)
        raise AttributeError(f"module 'reliplan' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
