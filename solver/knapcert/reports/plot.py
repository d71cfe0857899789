"""The plot of a frontier: value and risk against Γ."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from knapcert.analysis.frontier import Frontier, Point
from knapcert.model.numbers import nearest_double, short_text
from knapcert.support.atomic import StrPath, write_atomically
from knapcert.support.errors import InputError
from knapcert.support.extras import require_extra
from knapcert.support.text import printable, quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_VALUE_COLOUR, _RISK_COLOUR, _MUTED = "#1f5fa8", "#b4500f", "#5c6670"
_STYLE = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "knapcert",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 10),
    "grid.color": "#e4e7ea",
    "legend.edgecolor": "#e4e7ea",
    "legend.fontsize": "small",
}
# Without the date and the library's version, the same frontier gives the same bytes.
_METADATA = {"png": {"Software": None}, "svg": {"Date": None, "Creator": None}}
_LARGEST_DRAWN = 10**150
_MOST_DECADES = 6
_MOST_MARKERS = 60
_LONGEST_TITLE = 70


def plot_format(path: StrPath) -> str:
    """The format that `path` asks for. Raises if no plot can be drawn, so call it before the work."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise InputError(f"the name of a plot must end in .png or .svg, and {quoted(path)} does not")
    require_extra("plot", module="matplotlib", purpose="A plot")
    return suffix


def plot_frontier(frontier: Frontier, path: StrPath, *, title: str = "The price of robustness") -> None:
    """Draw value and risk against Γ, as PNG or SVG by the extension of `path`. Needs the extra `plot`."""
    file_format = plot_format(path)
    import warnings

    import matplotlib.style

    content = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(frontier, title).savefig(content, format=file_format, dpi=150, metadata=_METADATA[file_format])
    write_atomically(path, content.getvalue())


def draw(frontier: Frontier, title: str) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5.4), layout="constrained")
    value_axes, risk_axes = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    title = printable(title)
    value_axes.set_title(title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 1] + "…", loc="left")
    points = sorted(frontier.points, key=lambda point: point.gamma)
    _draw_values(value_axes, frontier, points)
    _draw_risks(risk_axes, points)
    risk_axes.set_xlabel("Γ: how many picks may deviate at once")
    if all(point.gamma.denominator == 1 for point in points):
        risk_axes.locator_params("x", integer=True)
    infeasible = [_drawn(point.gamma) for point in points if point.status == "infeasible"]
    if infeasible:
        floor = value_axes.get_xaxis_transform()
        value_axes.plot(infeasible, [0.05] * len(infeasible), "x", color=_MUTED, transform=floor, label="infeasible")
    for axes in (value_axes, risk_axes):
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="best")
    figure.align_ylabels()
    return figure


def _draw_values(axes: Axes, frontier: Frontier, points: Sequence[Point]) -> None:
    axes.set_ylabel("Worst-case value" if frontier.problem.uncertain == "value" else "Value")
    values = [(_drawn(point.gamma), _drawn(point.value)) for point in points if point.value is not None]
    if not values:
        axes.set_yticks([])
        return
    _draw_line(axes, values, _VALUE_COLOUR)
    ranges = [
        (_drawn(point.gamma), _drawn(result.lower), _drawn(result.upper))
        for point in points
        if (result := point.result) and result.lower is not None and result.upper is not None
        if point.status == "feasible"
    ]
    if ranges:
        axes.vlines(*zip(*ranges, strict=True), color=_VALUE_COLOUR, alpha=0.35, lw=5, label="range of the optimum")
    nominal = _drawn(frontier.nominal.value or Fraction(0))
    if abs(nominal) > 1 / _LARGEST_DRAWN:
        # The loss in per cent, as a second scale of the same line. Against next to nothing, it would overflow.
        per_cent = (100 if frontier.problem.minimize else -100) / abs(nominal)
        scale = (lambda value: (value - nominal) * per_cent, lambda loss: nominal + loss / per_cent)
        losses = axes.secondary_yaxis("right", functions=scale)
        losses.set_ylabel("Loss against Γ = 0")
        losses.yaxis.set_major_formatter(lambda loss, _: f"{loss + 0.0:.4g}%")


def _draw_risks(axes: Axes, points: Sequence[Point]) -> None:
    risks = [(_drawn(point.gamma), point.risk) for point in points if point.risk is not None]
    least = min((risk for _, risk in risks if risk), default=1.0)
    decades = min(max(-math.floor(math.log10(least)), 1), _MOST_DECADES)
    # Logarithmic, but for the lowest step, so that 0 has a place.
    axes.set_yscale("symlog", linthresh=10.0**-decades, linscale=0.9)
    axes.set_ylim(-0.04 * (decades + 1) * 10.0**-decades, 1.3)
    ticks = [Fraction(0), *(Fraction(1, 10**decade) for decade in range(decades + 1))]
    axes.set_yticks(list(map(float, ticks)), [f"{short_text(100 * tick)}%" for tick in ticks])
    axes.minorticks_off()
    axes.set_ylabel("Chance of violation,\nat most")
    _draw_line(axes, risks, _RISK_COLOUR)
    if safe := [gamma for gamma, risk in risks if risk == 0]:
        axes.plot(safe, [0] * len(safe), "o", color=_RISK_COLOUR, mfc="white", label="every deviation is covered")


def _draw_line(axes: Axes, pairs: Sequence[tuple[float, float]], colour: str) -> None:
    marker = "o" if len(pairs) <= _MOST_MARKERS else ""
    axes.plot([x for x, _ in pairs], [y for _, y in pairs], color=colour, marker=marker, markersize=4.5)


def _drawn(number: Fraction) -> float:
    if abs(number) > _LARGEST_DRAWN:
        raise InputError(f"{short_text(number, 3)} is too large to plot; rescale the table")
    return nearest_double(number)
