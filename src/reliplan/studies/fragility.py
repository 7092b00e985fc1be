"""How far a prior can move before a study's main conclusion changes."""

from dataclasses import dataclass
from math import log, sqrt
from typing import Any

from reliplan.analyses.analysis import Analysis
from reliplan.analyses.dials import Dial
from reliplan.analyses.study import Study
from reliplan.errors import InputError
from reliplan.reporting.tables import Cell, Table
from reliplan.reporting.wording import listing, number, percent

FACTORS = (1.1, 1.3, 1.6, 2.2, 3.2, 5.5, 10.0)
_NUDGE = 1.001
_PRIOR_OF = "the prior of "
_COLUMNS = ("prior", "quantity", "direction", "value", "holds_to", "becomes")


@dataclass(frozen=True)
class Fragility:
    """The finding in a sentence, and how far each dial was turned."""

    sentence: str
    table: Table


@dataclass
class _Turn:
    """One dial, turned one way."""

    dial: Dial[Any]
    direction: int
    holds_to: float = 1.0
    changes_at: float | None = None
    becomes: str | None = None
    at_its_end: bool = False

    def value(self, factor: float) -> float:
        return self.dial.value_at(factor**self.direction)


@dataclass(frozen=True)
class _Search:
    analysis: Analysis[Any, Any, Any]
    answer: str

    def step(self, turn: _Turn, factor: float) -> None:
        try:
            found = self.analysis.main_conclusion(turn.dial.study_at(factor**turn.direction))
        except InputError:
            found = None
        if found is None:
            turn.at_its_end = True
        elif found[1] == self.answer:
            turn.holds_to = factor
        else:
            turn.changes_at, turn.becomes = factor, found[1]

    def widen(self, turns: list[_Turn], until_any: bool) -> None:
        """Turn all by the same growing factor, so that the first to change is the most fragile."""
        for factor in FACTORS:
            for turn in turns:
                if turn.changes_at is None and not turn.at_its_end and turn.holds_to < factor:
                    self.step(turn, factor)
            if until_any and any(turn.changes_at for turn in turns):
                break
        for turn in turns:
            while turn.changes_at and not turn.at_its_end:
                if log(turn.changes_at / turn.holds_to) < turn.dial.tolerance:
                    break
                self.step(turn, sqrt(turn.changes_at * turn.holds_to))


def find_fragility(analysis: Analysis[Any, Any, Any], study: Study, metrics: Any) -> Fragility:
    """Move each prior's mean and strength in turn, up to tenfold either way."""
    dials = analysis.dials(study, metrics)
    if (main := analysis.main_conclusion(study)) is None:
        sentence = "This study gives no verdict or plan to tip. A sweep shows how its figures move."
        return Fragility(sentence, _table([]))
    about, answer = main
    subject = f"{about[:1].upper()}{about[1:]} (“{answer}”)"
    if not dials:
        return Fragility(
            f"{subject} rests on no prior with a mean or strength to move.", _table([])
        )
    search = _Search(analysis, answer)
    turns = [_Turn(dial, direction) for dial in dials for direction in (-1, 1)]
    search.widen(turns, until_any=True)
    if not any(turn.changes_at for turn in turns):
        return Fragility(f"{subject} {_holds(turns)}", _table(turns))
    weakest = min(turns, key=lambda turn: turn.changes_at or float("inf")).dial.prior
    own = [turn for turn in turns if turn.dial.prior == weakest]
    search.widen(own, until_any=False)
    own.sort(key=lambda turn: turn.changes_at or float("inf"))
    limits = [_limits(dial, own) for dial in {id(t.dial): t.dial for t in own}.values()]
    how = "is most fragile to" if len(own) < len(turns) else "depends on"
    return Fragility(f"{subject} {how} {weakest}. {' '.join(limits)}", _table(turns))


def _holds(turns: list[_Turn]) -> str:
    first, *others = dict.fromkeys(turn.dial.prior for turn in turns)
    shared = _PRIOR_OF if first.startswith(_PRIOR_OF) else ""
    priors = listing([first, *(name.removeprefix(shared) for name in others)], "or", most=4)
    quantities = listing(dict.fromkeys(turn.dial.quantity for turn in turns), "or")
    short = any(turn.at_its_end for turn in turns)
    return (
        f"holds across the range tried: moving the {quantities} of {priors}, one at a time, by a "
        f"factor of up to {number(FACTORS[-1])} either way{', or as far as it goes' * short}."
    )


def _limits(dial: Dial[Any], turns: list[_Turn]) -> str:
    own = [turn for turn in turns if turn.dial is dial]
    now = dial.value_at(1)
    name = f"its {dial.quantity} ({number(now)})"
    about = "about " * (dial.tolerance > Dial.tolerance)
    changes = []
    for turn in own:
        if turn.changes_at and turn.holds_to == 1:
            side = "rises" if turn.value(FACTORS[0]) > now else "falls"
            how = "slightly" if about else "at all"
            changes.append(f"{side} {how}, it becomes “{turn.becomes}”")
        elif turn.changes_at:
            limit = turn.value(turn.holds_to)
            digits = 3 if number(limit) != number(now) else 4
            side = "rises above" if limit > now else "falls below"
            changes.append(f"{side} {about}{number(limit, digits)}, it becomes “{turn.becomes}”")
    if not changes:
        low, high = sorted(turn.value(turn.holds_to) for turn in own)
        return f"It holds while {name} goes from {number(low)} to {number(high)}, the range tried."
    return f"If {name} {'; if it '.join(changes)}."


def _table(turns: list[_Turn]) -> Table:
    rows: list[dict[str, Cell]] = [
        {
            "prior": turn.dial.prior,
            "quantity": turn.dial.quantity,
            "direction": "up" if _rises(turn) else "down",
            "value": turn.value(1),
            "holds_to": turn.value(turn.holds_to),
            "becomes": turn.becomes,
        }
        for turn in turns
    ]
    tolerance = max((turn.dial.tolerance for turn in turns), default=0)
    caption = (
        f"Found by search, one quantity at a time, to {percent(tolerance)}; a sampled conclusion "
        "adds its own error. Where `becomes` is empty, the conclusion held at every step tried up "
        "to `holds_to`, where the search stopped."
    )
    return Table.from_rows(_COLUMNS, rows, caption)


def _rises(turn: _Turn) -> bool:
    try:
        return turn.value(_NUDGE) > turn.value(1)
    except InputError:
        return turn.direction > 0
