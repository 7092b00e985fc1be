"""Drawing the system as a reliability block diagram, shaded by influence."""

from collections.abc import Mapping
from textwrap import wrap

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from reliplan.analyses.allocation.blocks import MARGIN, MOST_COLUMNS, Block, events_under, lay_out
from reliplan.analyses.allocation.model import Model
from reliplan.priors.search import Floats
from reliplan.reporting import style
from reliplan.reporting.wording import counted

Point = tuple[float, float]

_HALF_WIDTH, _HALF_HEIGHT = 0.43, 0.39
_LETTERS = 15


class _Drawing:
    """Wires, boxes and text, in columns from the left and rows from the top."""

    def __init__(self, model: Model, indices: Floats, plan: Mapping[str, int]) -> None:
        self.model, self.plan, self.structure = model, plan, model.layout.structure
        self.influence = np.nan_to_num(indices)[model.owners]
        self.under = events_under(self.structure)
        self.wires: list[list[Point]] = []
        self.boxes: list[tuple[Point, str, float | None]] = []
        self.votes: list[tuple[Point, str]] = []

    def draw(self, block: Block, left: float, middle: float) -> None:
        if not block.shown:
            self._box(block.folded, left, middle)
            return
        parts: list[Block | None] = [block.shown[place] for place in sorted(block.shown)]
        parts += [None] * bool(block.folded)
        columns, rows = block.size()
        start, end = left + MARGIN, left + columns - (3 if block.vote else 1) * MARGIN
        x, y = left, middle - rows / 2
        for part in parts:
            width, height = part.size() if part else (1, 1)
            at = (x, middle) if block.in_series else ((start + end - width) / 2, y + height / 2)
            if part:
                self.draw(part, *at)
            else:
                self._box(block.folded, *at)
            if not block.in_series:
                self.wires.append([(left, middle), (start, middle), (start, at[1]), at])
                self.wires.append(
                    [(at[0] + width, at[1]), (end, at[1]), (end, middle), (left + columns, middle)]
                )
            x, y = x + width, y + height
        if block.vote:
            self.votes.append(((end + MARGIN, middle), block.vote))

    def _box(self, nodes: list[int], left: float, middle: float) -> None:
        self.wires.append([(left, middle), (left + 1, middle)])
        centre, node = (left + 0.5, middle), self.structure.node(nodes[0])
        if len(nodes) == 1 and isinstance(node, str):
            lines = wrap(node, _LETTERS, max_lines=2, placeholder="…")
            if tests := self.plan.get(self.model.names[self.model.owners[nodes[0]]]):
                shared = len(self.model.parts[self.model.owners[nodes[0]]].units) > 1
                lines.append(f"{counted(tests, 'test')}{'*' * shared}")
            self.boxes.append((centre, "\n".join(lines), float(self.influence[nodes[0]])))
            return
        bits = 0
        for own in nodes:
            bits |= self.under[own]
        kind = node.kind if len(nodes) == 1 and not isinstance(node, str) else ""
        head = (
            f"{len(nodes):,} more"
            if len(nodes) > 1
            else f"'{kind}' gate"
            if kind in ("not", "xor", "true", "false")
            else "a group"
        )
        self.boxes.append((centre, f"{head}\n({counted(bits.bit_count(), 'unit')})", None))


def block_diagram(model: Model, indices: Floats, plan: Mapping[str, int]) -> tuple[Figure, bool]:
    """Return the figure, and whether any of the system is folded away."""
    drawing = _Drawing(model, indices, plan)
    top = lay_out(model.layout.structure, drawing.influence.tolist())
    drawing.draw(top, 0, 0)
    columns, rows = top.size()
    figure, (axes,) = style.new_figure(height=0.2 + 0.6 * rows)
    axes.set_axis_off()
    ends = [[(-0.2, 0.0), (0.0, 0.0)], [(columns, 0.0), (columns + 0.2, 0.0)]]
    axes.add_collection(
        LineCollection(drawing.wires + ends, colors=style.BLACK, linewidths=1, zorder=1)
    )
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (_HALF_WIDTH, _HALF_HEIGHT)
    strongest, tint = drawing.influence.max() or 1, 1 - np.array(to_rgb(style.SKY))
    axes.add_collection(
        PolyCollection(
            [centre + corners for centre, _, _ in drawing.boxes],
            facecolors=[
                (0.94,) * 3 if share is None else 1 - tint * share / strongest
                for *_, share in drawing.boxes
            ],
            edgecolors=[
                style.GREY if share is None else style.BLACK for *_, share in drawing.boxes
            ],
            linewidths=0.9,
            zorder=2,
        )
    )
    size = 7.5 if columns > MOST_COLUMNS - 2 else 9
    for (x, y), text, _ in drawing.boxes:
        axes.text(x, y, text, ha="center", va="center", size=size, linespacing=1.05)
    for (x, y), text in drawing.votes:
        frame = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0.8}
        axes.text(
            x - MARGIN / 2, y, text, ha="center", va="center", size=7, rotation=90, bbox=frame
        )
    half = max(columns, MOST_COLUMNS - 2) / 2 + 0.25
    axes.set(xlim=(columns / 2 - half, columns / 2 + half), ylim=(rows / 2, -rows / 2))
    return figure, any(share is None for *_, share in drawing.boxes)
