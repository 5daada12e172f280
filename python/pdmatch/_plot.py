"""The pictures of a diagram and of a matching.

The two diagrams of a matching differ in shape as well as in colour, so the picture also reads in
grey. Infinite coordinates are drawn on labelled lines just outside the finite ones, and so are a
few finite ones that lie far from all others, such as a death of 1e16.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdmatch._extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pdmatch._diagram import Diagram

Points = NDArray[np.float64]

# Blue and orange from Okabe and Ito's palette, which colour-blind readers can tell apart.
_STYLES = (("o", "#0072B2"), ("^", "#E69F00"))
# Marks shrink with the root of their number between these counts, keeping the ink about constant.
_FEW, _MANY = 100, 8_000
# From this many marks, vector formats get a bitmap of them, which stays quick to open.
_RASTER_FROM = 5_000
# That many are also drawn in layers, by turns, so that neither diagram buries the other.
_LAYERS = 16
# The area of the heaviest point's mark, in marks of mass 1, at most.
_MAX_GROWTH = 12.0
# Matplotlib overflows on large coordinates, so beyond this they are drawn in a larger unit.
_MAX_COORDINATE = 1e100
# Coordinates are far if they are this many times as far from the median as all others, which would
# then fall into one pixel, and if they are at most this share of all.
_FAR, _FAR_SHARE = 1000, 1 / 3


@dataclass(frozen=True)
class _Frame:
    """The range of the ordinary coordinates, and the room around it, in multiples of `unit`."""

    low: float
    high: float
    margin: float
    unit: float
    #: Whether there are far coordinates below the range, and above it.
    far: tuple[bool, bool]

    @classmethod
    def around(cls, points: Points) -> _Frame:
        finite = points[np.isfinite(points)]
        near = _without_far(finite)
        low, high = (float(near.min()), float(near.max())) if near.size else (0.0, 1.0)
        far = bool((finite < low).any()), bool((finite > high).any())
        size = max(-low, high)
        unit = 10.0 ** int(np.log10(size)) if size > _MAX_COORDINATE else 1.0
        low, high = low / unit, high / unit
        return cls(low, high, 0.08 * ((high - low) or max(abs(high), 1.0)), unit, far)

    def place(self, points: Points) -> Points:
        """Far coordinates lie one margin outside the range, and infinite ones beyond those."""
        scaled = points / self.unit
        below = self.low - self.margin * (1 + (self.far[0] & np.isinf(points)))
        above = self.high + self.margin * (1 + (self.far[1] & np.isinf(points)))
        return np.where(scaled < self.low, below, np.where(scaled > self.high, above, scaled))


def _without_far(values: Points) -> Points:
    if not values.size:
        return values
    offsets = np.abs(values / 2 - np.sort(values)[values.size // 2] / 2)
    rising = np.sort(offsets)[-1 - int(_FAR_SHARE * values.size) :]
    gaps = np.flatnonzero((rising[:-1] > 0) & (rising[1:] / _FAR > rising[:-1]))
    return values[offsets <= rising[gaps[0]]] if gaps.size else values


def plot_diagram(diagram: Diagram, ax: Axes | None) -> Axes:
    """Draw the diagram and the diagonal on `ax`, or on a new figure."""
    ax, _, points = _draw_diagrams(ax, (diagram,), ("points",))
    if not np.isin(diagram.masses, (0, 1)).all():  # Only the sizes of the marks need explaining.
        _draw_legend(ax, points)
    return ax


def plot_matching(
    ax: Axes | None,
    diagrams: tuple[Diagram, Diagram],
    pairs: NDArray[np.int64],
    lengths: NDArray[np.float64],
    title: str,
    labels: tuple[str, str],
) -> Axes:
    """Draw both diagrams, the diagonal and the edges on `ax`, or on a new figure."""
    ax, frame, points = _draw_diagrams(ax, diagrams, labels)
    if len(pairs):
        _draw_edges(ax, _segments(diagrams, pairs, frame), pairs, lengths, *_density(points))
    ax.set_title(title)
    _draw_legend(ax, points)
    return ax


def _draw_diagrams(
    ax: Axes | None, diagrams: tuple[Diagram, ...], labels: tuple[str, ...]
) -> tuple[Axes, _Frame, Points]:
    """Return the axes, their frame, and all points that were drawn."""
    require("matplotlib", "plot")
    if ax is None:
        _, ax = require("matplotlib.pyplot", "plot").subplots(figsize=(6, 6), layout="constrained")
    points = np.concatenate([diagram.points[diagram.masses > 0] for diagram in diagrams])
    frame = _Frame.around(points)
    _draw_frame(ax, frame, points)
    _draw_points(ax, frame, diagrams, labels, *_density(points))
    return ax, frame, points


def _density(points: Points) -> tuple[float, bool]:
    """The scale of the marks for so many points, and whether they are drawn as a bitmap."""
    return float(np.sqrt(_FEW / np.clip(len(points), _FEW, _MANY))), len(points) >= _RASTER_FROM


def _draw_frame(ax: Axes, frame: _Frame, points: Points) -> None:
    """Draw the diagonal, and a labelled line for the infinite and the far coordinates."""
    placed = frame.place(points)
    low = float(placed.min(initial=frame.low)) - 0.6 * frame.margin
    high = float(placed.max(initial=frame.high)) + 0.6 * frame.margin
    ax.plot([low, high], [low, high], color="0.3", linewidth=0.8, zorder=1)
    unit = "" if frame.unit == 1 else f" / {frame.unit:g}"
    ax.set(xlim=(low, high), ylim=(low, high), aspect="equal")
    ax.set(xlabel=f"birth{unit}", ylabel=f"death{unit}")
    for values, axis, line in (
        (points[:, 0], ax.xaxis, ax.axvline),
        (points[:, 1], ax.yaxis, ax.axhline),
    ):
        at = frame.place(values)
        places = np.unique(at[(at < frame.low) | (at > frame.high)])
        if not places.size:
            continue
        for place in places:
            line(place, color="0.3", linewidth=0.8, linestyle=(0, (4, 3)), zorder=1)
        # A finite tick near such a line would give it a false value.
        first = frame.low - frame.margin / 2 if places[0] < frame.low else low
        last = frame.high + frame.margin / 2 if places[-1] > frame.high else high
        axis.set_ticks([tick for tick in axis.get_majorticklocs() if first <= tick <= last])
        names = [_line_name(values[at == place], place > frame.high) for place in places]
        axis.set_ticks(places, names, minor=True, fontsize="large")


def _line_name(values: Points, is_above: bool) -> str:
    nearest, sign = (values.min(), "≥") if is_above else (values.max(), "≤")
    text = f"{nearest:.3g}".replace("inf", "∞").replace("-", "\N{MINUS SIGN}")
    return text if (values == nearest).all() else f"{sign} {text}"


def _draw_points(
    ax: Axes,
    frame: _Frame,
    diagrams: tuple[Diagram, ...],
    labels: tuple[str, ...],
    scale: float,
    raster: bool,
) -> None:
    masses = np.concatenate([diagram.masses for diagram in diagrams])
    # Real masses have no natural unit, so a typical one gets the usual size.
    unit = np.median(masses[masses > 0]) if masses.dtype.kind == "f" else 1
    heaviest = masses.max(initial=unit) / unit
    # Area is proportional to mass while that fits, and a smaller power of it beyond.
    power = min(1.0, np.log(_MAX_GROWTH) / np.log(max(heaviest, 2)))
    layers = _LAYERS if raster else 1
    for layer in range(layers):
        for diagram, label, (marker, colour) in zip(diagrams, labels, _STYLES, strict=False):
            rows = np.flatnonzero(diagram.masses)[layer::layers]
            x, y = frame.place(diagram.points[rows]).T
            ax.scatter(
                x,
                y,
                s=40 * scale * (diagram.masses[rows] / unit) ** power,
                marker=marker,
                color=colour,
                alpha=0.55 + 0.35 * scale,
                linewidths=0,
                rasterized=raster,
                zorder=3,
                label=None if layer else _legend_entry(label, diagram),
            )


def _legend_entry(label: str, diagram: Diagram) -> str:
    # Matplotlib reads "$" as mathematics, and hides a label that starts with "_".
    text = (" " if label.startswith("_") else "") + label.replace("$", r"\$")
    if diagram.masses.dtype.kind == "f":
        return f"{text} (size: mass, up to {diagram.masses.max():.3g})"
    heaviest = diagram.masses.max(initial=1)
    return text if heaviest == 1 else f"{text} (size: mass, up to {heaviest:,})"


def _draw_legend(ax: Axes, points: Points) -> None:
    """Put the legend in the half that the diagonal leaves empty, or the emptier one."""
    below = np.count_nonzero(points[:, 1] < points[:, 0])
    if 0 < below < len(points) < _RASTER_FROM:  # The search is slow among many points.
        legend = ax.legend(loc="best", fontsize="small")
    elif 2 * below > len(points):
        legend = ax.legend(loc="upper left", fontsize="small")
    else:
        legend = ax.legend(loc="lower right", fontsize="small")
    for marks in legend.findobj(require("matplotlib.collections", "plot").PathCollection):
        marks.set(sizes=[36], alpha=1)


def _draw_edges(
    ax: Axes,
    segments: Points,
    pairs: NDArray[np.int64],
    lengths: NDArray[np.float64],
    scale: float,
    raster: bool,
) -> None:
    finite = np.isfinite(lengths)
    to_diagonal = (pairs < 0).any(axis=1)
    collection = require("matplotlib.collections", "plot").LineCollection
    for chosen, colour, style, label in (
        (finite & ~to_diagonal, "0.25", "solid", "matched"),
        (finite & to_diagonal, "0.55", "dotted", "matched to the diagonal"),
    ):
        if chosen.any():
            lines = collection(segments[chosen], colors=colour, linestyles=style, label=label)
            lines.set(linewidth=0.3 + scale, rasterized=raster, zorder=2)
            ax.add_collection(lines, autolim=False)

    if finite.all():
        longest = int(lengths.argmax())
        marked, style = segments[longest], "solid"
        label = f"longest edge, {lengths[longest]:.4g}"
    else:
        marked, style, label = segments[~finite, 0], "none", "no partner, at distance ∞"
    # Rings and a halo make the edge findable in a crowd, even if it is shorter than a pixel.
    halo = require("matplotlib.patheffects", "plot").withStroke(linewidth=5, foreground="white")
    ax.plot(
        *marked.T,
        color="black",
        linestyle=style,
        linewidth=2,
        marker="o",
        markersize=11,
        markerfacecolor="none",
        markeredgewidth=1.5,
        path_effects=[halo] if raster else [],
        zorder=4,
        label=label,
    )


def _segments(diagrams: tuple[Diagram, Diagram], pairs: NDArray[np.int64], frame: _Frame) -> Points:
    """Return the edges as (k, 2, 2) coordinates. One to the diagonal starts at its point."""
    points = frame.place(np.concatenate([diagram.points for diagram in diagrams]))
    in_a, in_b = pairs.T
    offset = len(diagrams[0])
    start = points[np.where(in_a >= 0, in_a, offset + in_b)]
    # The midpoint's image is a nearest point of the diagonal under every p-norm.
    end = np.repeat((start / 2).sum(axis=1, keepdims=True), 2, axis=1)
    between = (in_a >= 0) & (in_b >= 0)
    end[between] = points[offset + in_b[between]]
    return np.stack([start, end], axis=1)
