"""The one plot style, and saving figures in it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from math import log10
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from reliplan.reporting.wording import number

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A"
COLOURS = (BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("-", "--", "-.", ":")
DECISION_COLOURS = {
    "accept": BLUE,
    "reject": RED,
    "undecided": GREY,
    "correct": BLUE,
    "wrong": RED,
}

WIDTH = 8.0
_LONGEST_LABEL = 32
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.dpi": 120,
    "figure.labelsize": 10,
    "font.size": 9.5,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "reliplan",
    "text.parse_math": False,  # a $ in a user's name stays a $
}


@contextmanager
def plot_style() -> Iterator[None]:
    """Apply the style, whatever the user's own matplotlib settings are, and restore theirs."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # The report shows the SVG, whose text the browser draws with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float = 3.8, **layout: Any
) -> tuple[Figure, list[Axes]]:
    """Return a page-wide figure and its axes, row by row. `layout` goes to `Figure.subplots`."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **layout).flat)


def label(name: str) -> str:
    """Fit a user's name into a figure."""
    short = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
    return f" {short}" if short.startswith("_") else short  # legends drop a leading underscore


def series_style(index: int) -> dict[str, Any]:
    """Return a colour and dash pattern that tell the series at `index` from the others."""
    turn = index // len(COLOURS)
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[turn % len(DASHES)]}


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Put one legend for all the axes under them, where it hides no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        figure.legend([*entries.values()], [*entries], loc="outside lower center", ncols=columns)


def encode(figure: Figure) -> dict[str, bytes]:
    """Return a figure's bytes by file type, laid out once and free of dates."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _label_logarithms(axis)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    png, svg = BytesIO(), BytesIO()
    figure.savefig(png, format="png", pil_kwargs={"compress_level": 3})
    figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return {"png": png.getvalue(), "svg": svg.getvalue()}


def warm_up() -> None:
    """Load the fonts and writers that a first figure needs."""
    with plot_style():
        figure, (axes,) = new_figure(height=1)
        axes.set(xticks=[0], yticks=[])
        encode(figure)


def _label_logarithms(axis: Axis) -> None:
    """Replace the default labels of a log axis, which are mathematical text, by plain ones."""
    axis.set_minor_formatter(NullFormatter())
    if not isinstance(axis.get_major_locator(), LogLocator):
        return
    low, high = sorted(axis.get_view_interval())
    decades = log10(high / low)
    if decades < 2.5:
        steps = (1, 2, 5) if decades > 0.9 else range(1, 10)
        axis.set_major_locator(LogLocator(subs=[float(step) for step in steps]))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, 4)))
