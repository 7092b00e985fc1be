"""The probability triangle: every point in it is one way to share failures among three modes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from reliplan.analyses.failure_modes.case import Case
from reliplan.analyses.failure_modes.models import Fit
from reliplan.priors.multinomial import draw_regions
from reliplan.priors.search import Floats
from reliplan.reporting.style import BLACK, BLUE, GREEN, GREY, ORANGE, RED, label, new_figure

REGIONS_SHOWN = 40
_CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.5, np.sqrt(3) / 2]])
_UNIT = np.eye(3)


def clip(normals: Floats, floors: Floats) -> Floats:
    """Return the corners of the shares p with normals @ p >= floors (Sutherland and Hodgman)."""
    corners = list(_UNIT)
    for normal, floor in zip(normals, floors - 1e-12, strict=True):
        kept = []
        for here, there in zip(corners, corners[1:] + corners[:1], strict=True):
            room, next_room = here @ normal - floor, there @ normal - floor
            if room >= 0:
                kept.append(here)
            if (room >= 0) != (next_room >= 0):
                kept.append(here + (there - here) * room / (room - next_room))
        corners = kept
    return np.reshape(corners, (-1, 3))


def _random_region(ratios: Floats) -> Floats:
    pairs = np.argwhere(np.isfinite(ratios) & (_UNIT == 0))
    normals = np.reshape([ratios[i, j] * _UNIT[i] - _UNIT[j] for i, j in pairs], (-1, 3))
    return clip(normals, np.zeros(len(pairs)))


def _box(fit: Fit) -> Floats:
    belief, plausibility = fit.shares.bounds[:, :3]  # single modes are listed first
    return clip(np.vstack([_UNIT, -_UNIT]), np.concatenate([belief, -plausibility]))


def triangle(case: Case, fits: dict[str, Fit]) -> Figure:
    """Draw what each belief model allows, some of Dempster's regions, and the precise guesses."""
    figure, (axes,) = new_figure(height=4.6)
    _frame(axes, case.frame.modes)
    if case.counts.any():
        ratios = draw_regions(np.tile(case.counts, (REGIONS_SHOWN, 1)), case.study.stream("figure"))
        regions = [_random_region(one) @ _CORNERS for one in ratios]
        name = f"{REGIONS_SHOWN} of Dempster's random regions"
        axes.add_collection(PolyCollection(regions, color=GREY, alpha=0.13, lw=0.5, label=name))
    for model, colour, dashes, shade in (
        ("judgements", ORANGE, "-", 0.35),
        ("imprecise_dirichlet", GREEN, ":", 0.0),
        ("dempster", BLACK, "--", 0.0),
        ("combined", BLUE, "-", 0.45),
    ):
        if model in fits and not fits[model].shares.undefined:
            corners = _box(fits[model]) @ _CORNERS
            look: dict[str, Any] = {
                "facecolor": (colour, shade),
                "edgecolor": colour,
                "linestyle": dashes,
            }
            axes.add_patch(Polygon(corners, linewidth=1.5, label=model, **look))
            if np.ptp(corners, axis=0).max() < 0.01:
                axes.plot(*corners.mean(axis=0), "s", color=colour)
    for model, colour, marker in (("point", BLACK, "x"), ("bayes", RED, "o")):
        if model in fits and not fits[model].shares.undefined:
            place = fits[model].shares.bounds[0, :3] @ _CORNERS
            axes.plot(*place, marker, color=colour, label=model)
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside right center")
    return figure


def _frame(axes: Axes, modes: tuple[str, ...]) -> None:
    lines = [
        (share * _UNIT[mode] + (1 - share) * np.delete(_UNIT, mode, axis=0)) @ _CORNERS
        for mode in range(3)
        for share in (0.2, 0.4, 0.6, 0.8)
    ]
    axes.add_collection(LineCollection(lines, colors="#E6E6E6", linewidths=0.8, zorder=0))
    axes.add_patch(Polygon(_CORNERS, fill=False, edgecolor=BLACK, linewidth=0.8))
    for share, line in zip((20, 40, 60, 80), lines[8:], strict=True):
        axes.text(line[0, 0] - 0.015, line[0, 1], f"{share}%", ha="right", va="center", color=GREY)
    for mode, (x, y), side in zip(modes, _CORNERS, ("left", "right", "center"), strict=True):
        axes.text(x, y + (0.03 if y else -0.05), f"all {label(mode)}", ha=side)
    axes.set(xlim=(-0.04, 1.04), ylim=(-0.07, 0.94), aspect="equal")
    axes.set_axis_off()
