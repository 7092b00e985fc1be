"""How likely a system is to fail, for scripts and notebooks."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reliplan.errors import InputError, suggest
from reliplan.priors.arguments import as_number, check_mapping, wrong_kind
from reliplan.systems.compiler import compile_system
from reliplan.systems.expression import parse_system
from reliplan.systems.openpsa.reader import FaultTree
from reliplan.systems.probability import system_gradient
from reliplan.systems.structure import Structure, plain_name


@dataclass(frozen=True, kw_only=True)
class SystemFailure:
    """The exact chances that a system fails and works, and what each unit does to them."""

    probability: float
    reliability: float
    """Summed on its own, so it keeps its digits when the probability is nearly 1."""
    importance: Mapping[str, float] = field(repr=False)
    """Each unit's Birnbaum importance, the largest in size first."""


def system_failure(
    system: str | Structure | FaultTree, probabilities: Mapping[str, float] | None = None
) -> SystemFailure:
    """Return the probability that a system fails, given that of each of its independent units.

    A fault tree brings its own values, which `probabilities` may replace by name. An uncertain
    value enters by its mean, which gives the system's mean exactly. For priors, and for identical
    units that share one, use `allocate_tests`.

    The system is split into independent modules (Dutuit and Rauzy, 1996), and each is summed over
    a binary decision diagram by P = p P(fails | unit fails) + (1 - p) P(fails | unit works). A
    unit's Birnbaum importance is the difference of those two conditional probabilities.

    >>> found = system_failure("series(A, parallel(B, C))", {"A": 0.01, "B": 0.1, "C": 0.2})
    >>> round(found.probability, 6), {name: round(x, 3) for name, x in found.importance.items()}
    (0.0298, {'A': 0.98, 'B': 0.198, 'C': 0.099})

    The system fails on 3% of demands. Lowering A's probability helps five times as much as
    lowering B's by the same amount.
    """
    if isinstance(system, str):
        system = parse_system(system)
    if not isinstance(system, Structure | FaultTree):
        raise wrong_kind(system, "a block diagram, its text, or a fault tree", ("system",))
    structure = system.structure if isinstance(system, FaultTree) else system
    known = _stated({} if probabilities is None else probabilities, structure)
    if isinstance(system, FaultTree):
        _check_independent(system, known)
        known = {event.name: event.law.mean for event in system.events if event.law} | known
    for name in structure.events:
        if name not in known:
            cause = f"The unit '{name}' has no failure probability."
            raise InputError(cause, "Give it one.", path=("probabilities",))
    found = system_gradient(compile_system(structure), fails=[known[n] for n in structure.events])
    slopes = zip(structure.events, found.slopes.tolist(), strict=True)
    return SystemFailure(
        probability=float(found.fails),
        reliability=float(found.works),
        importance=dict(sorted(slopes, key=lambda pair: -abs(pair[1]))),
    )


def _stated(probabilities: Mapping[str, float], structure: Structure) -> dict[str, float]:
    check_mapping(probabilities, '{"pump": 0.01}', "probabilities")
    units, stated = set(structure.events), {}
    for key, value in probabilities.items():
        name = plain_name(str(key))
        path = ("probabilities", name)
        if name not in units:
            cause = f"The system has no unit '{name}'."
            raise InputError(cause, suggest(name, structure.events), path=path)
        stated[name] = as_number(value, *path)
        if not 0 <= stated[name] <= 1:
            raise InputError(f"{value} is not a probability.", "Give one from 0 to 1.", path=path)
    return stated


def _check_independent(tree: FaultTree, stated: Mapping[str, float]) -> None:
    """Plugging in the mean of a shared probability would understate a redundant system's risk."""
    for parameter, units in tree.groups.items():
        if len(sharing := [unit for unit in units if unit not in stated]) > 1:
            raise InputError(
                f"'{sharing[0]}' and '{sharing[1]}' share the uncertain parameter '{parameter}', "
                "so they are not independent.",
                "Use allocate_tests(system=tree.as_system()).mean, which allows for that.",
            )
