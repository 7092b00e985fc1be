"""What a kind of study hands to the report: sections of text, plots and tables."""

from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from reliplan.reporting.tables import Table


@dataclass(frozen=True)
class Plot:
    """A figure, saved as `figures/<name>.png` and `.svg`."""

    name: str
    """Letters, digits and underscores; never a user's text."""
    figure: Figure
    caption: str
    """What it shows and how to read it, with any approximation."""


@dataclass(frozen=True)
class Section:
    """One heading of a report. The page rounds numbers, and cuts long tables short."""

    title: str
    blocks: Sequence[str | Plot | Table]
    """Paragraphs, plots and tables, in reading order."""
