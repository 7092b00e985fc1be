"""Engineers' judgements about failure modes: stating one as odds, and combining several."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from math import inf
from operator import or_

import numpy as np

from reliplan.errors import InputError
from reliplan.priors.arguments import check_mapping, wrong_kind
from reliplan.priors.belief import Frame, MassFunction, Modes, TotalConflictError


def odds_judgement(
    modes: Sequence[str], *, group: Modes, times: float | Sequence[float], as_likely_as: Modes
) -> MassFunction:
    """Return the masses for "this group is between low and high times as likely as that one".

    As in Almond (1992, section 4), low / (1 + low) goes to the group, 1 / (1 + high) to the other
    group, and the rest to "any". Modes in neither group join both sets, so nothing is said of them.
    `times` is a number or (low, high); high may be infinite.

    >>> modes = ["open", "closed", "other"]
    >>> odds_judgement(modes, group="open|closed", times=(9, 99), as_likely_as="other")
    MassFunction({'other': 0.01, 'open|closed': 0.9, 'open|closed|other': 0.09})
    """
    frame = Frame.of(modes)
    one, other = frame.bits(group), frame.bits(as_likely_as)
    if not one or not other or one & other:
        raise InputError(
            f"The two groups share {frame.label(one & other)}."
            if one & other
            else "A group has no modes.",
            "Compare two separate groups of modes.",
            path=("as_likely_as",),
        )
    try:
        ends = np.atleast_1d(np.asarray(times, dtype=float))
    except (TypeError, ValueError):
        ends = np.empty(0)
    if ends.shape not in {(1,), (2,)} or not (0 <= ends[0] <= ends[-1] and ends[0] < inf):
        remedy = "Give [low, high], from 0 upwards, such as [9, 99]."
        raise InputError("These odds are not a range.", remedy, path=("times",))
    low, high = float(ends[0]), float(ends[-1])
    focal = {
        frame.everything & ~other: low / (1 + low),
        frame.everything & ~one: 1 / (1 + high),
        frame.everything: 1 / (1 + low) - 1 / (1 + high),
    }
    return MassFunction(frame, {bits: mass for bits, mass in focal.items() if mass})


def combine_judgements(judgements: Mapping[str, MassFunction]) -> MassFunction:
    """Combine named mass functions by Dempster's rule; on total conflict, name those at fault.

    The mass of A is the sum of m1(B) m2(C) over all B and C that intersect in A, divided by 1 - K,
    where the conflict K is that sum for the empty set (Shafer, 1976).

    >>> from reliplan import mass_function
    >>> modes = ["a", "b", "c"]
    >>> first = mass_function(modes, {"a": 0.99, "c": 0.01})
    >>> second = mass_function(modes, {"b": 0.99, "c": 0.01})
    >>> combine_judgements({"first": first, "second": second})
    MassFunction({'c': 1.0}, conflict=0.9999)

    The rule is certain of a mode that both thought unlikely: always look at the conflict.
    """
    check_mapping(judgements, '{"design": first, "field": second}', "judgements")
    for name, judgement in judgements.items():
        if not isinstance(judgement, MassFunction):
            raise wrong_kind(judgement, "a result of mass_function or odds_judgement", (name,))
    if not judgements:
        raise InputError("There are no judgements to combine.", "Give at least one.")
    names = list(judgements)
    combined = judgements[names[0]]
    for index, name in enumerate(names[1:], start=1):
        try:
            combined = combined & judgements[name]
        except TotalConflictError:
            others = _opponents(judgements[name], {key: judgements[key] for key in names[:index]})
            raise TotalConflictError(
                f"The judgements {', '.join(map(repr, others))} and {name!r} conflict totally:"
                f" no mode is possible under {'both' if len(others) == 1 else 'all of them'}.",
                "Drop one, or move some of its mass to `any`.",
                path=(name,),
            ) from None
    return combined


def _opponents(last: MassFunction, earlier: Mapping[str, MassFunction]) -> list[str]:
    """Return one judgement, or a group with none to spare, that rules out all `last` allows."""
    allowed = {name: _possible(judgement) for name, judgement in earlier.items()}

    def rule_out(names: Iterable[str]) -> bool:
        left = _possible(last)
        for name in names:
            left &= allowed[name]
        return not left

    group = next(([name] for name in allowed if rule_out([name])), list(allowed))
    for name in allowed:
        if rule_out(rest := [other for other in group if other != name]):
            group = rest
    return group


def _possible(judgement: MassFunction) -> int:
    return reduce(or_, judgement.focal)
