"""The compiled form of a system: a tree of independent modules.

A *signal* is something that fails or works. Signals 0 to n - 1 are the n basic events, and signal
n + i is the output of `modules[i]`. Modules come bottom-up, and the last is the system. Each
signal feeds at most one module, so a module's inputs are independent, apart from the units of a
group. Every input can change its module's output; an event that feeds no module is irrelevant.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

WORKS, FAILS = 0, 1
"""The two terminal nodes of every diagram."""

NO_GROUP = -1


@dataclass(frozen=True)
class Threshold:
    """Fails when at least `k` of its independent `inputs` fail: 1 is series, all is parallel.

    It has no inputs only if the whole system is constant: k = 0 always fails, k = 1 never does.
    """

    inputs: tuple[int, ...]
    k: int


@dataclass(frozen=True, eq=False)
class Diagram:
    """A reduced ordered binary decision diagram, without complemented edges.

    Node i tests the signal `inputs[level[i]]`, and leads to `high[i]` if that has failed and to
    `low[i]` if it works. Nodes 0 and 1 are `WORKS` and `FAILS`: they have level `len(inputs)` and
    lead to themselves. The others are sorted from the deepest level up to level 0, whose only node
    is the root, so children come before parents. Every level has a node; edges may skip levels.

    `groups[j]` is the index in `CompiledSystem.groups` of the input at level j, or `NO_GROUP`. The
    units of a group are on adjacent levels. `polarity[j]` is 1 or -1 if the gates alone show that
    the input's failure can only cause, or only prevent, the module's, and otherwise 0.
    """

    inputs: tuple[int, ...]
    groups: tuple[int, ...]
    polarity: tuple[int, ...]
    level: NDArray[np.int32]
    low: NDArray[np.int32]
    high: NDArray[np.int32]

    @property
    def root(self) -> int:
        """The node at which evaluation starts."""
        return len(self.level) - 1

    def layers(self) -> list[slice]:
        """Return the nodes of each level, from level 0 down."""
        counts = np.bincount(self.level)[:-1]
        edges = (len(self.level) - np.concatenate([[0], np.cumsum(counts)])).tolist()
        return [slice(edges[j + 1], edges[j]) for j in range(len(self.inputs))]

    def blocks(self) -> list[range]:
        """Split the levels into independent blocks: a group's units, or any other single input."""
        blocks = []
        for group, run in groupby(range(len(self.inputs)), self.groups.__getitem__):
            levels = list(run)
            if group == NO_GROUP:
                blocks += [range(level, level + 1) for level in levels]
            else:
                blocks.append(range(levels[0], levels[-1] + 1))
        return blocks


Module = Threshold | Diagram


@dataclass(frozen=True, eq=False)
class CompiledSystem:
    """A system ready for evaluation. `events` are those of its structure, in the same order.

    `groups` lists, as event indices and in the order given, the sets of identical units that share
    one uncertain probability. All the relevant units of a group are inputs of one `Diagram`,
    unless just one is relevant: that is an ordinary independent input, and may feed a `Threshold`.
    """

    events: tuple[str, ...]
    groups: tuple[tuple[int, ...], ...]
    modules: tuple[Threshold | Diagram, ...]

    @property
    def signal_count(self) -> int:
        """The number of events and modules. The last signal is the system's."""
        return len(self.events) + len(self.modules)
