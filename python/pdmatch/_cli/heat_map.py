"""The picture of a labelled matrix of distances."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._cli.outputs import new_figure
from pdmatch._extras import require

#: Inches for each label, and the most labels along an axis. Beyond that, some are left out.
_PITCH, _MOST_LABELS = 0.16, 100
#: A longer label loses its middle.
_LONGEST = 40


def heat_map(
    matrix: NDArray[np.float64], rows: Sequence[str], columns: Sequence[str], title: str
) -> Any:
    """A figure with a cell for each distance. Infinite ones are grey."""
    rows, columns = _short(rows), _short(columns)
    width, height = (max(_PITCH * min(len(x), _MOST_LABELS), 3) for x in (columns, rows))
    left, below = (0.07 * max(map(len, labels)) for labels in (rows, columns))
    figure = new_figure((width + left + 1.4, height + below + 0.5))
    ax = figure.subplots()
    colours = require("matplotlib", "plot").colormaps["viridis"].with_extremes(bad="0.8")
    largest = matrix.max(initial=0, where=np.isfinite(matrix)) or 1.0
    image = ax.imshow(matrix, colours, vmin=0, vmax=largest, aspect="auto", interpolation="none")
    figure.colorbar(image, label=title + (" (grey: ∞)" if np.isinf(matrix).any() else ""))
    for axis, labels, rotation in ((ax.xaxis, columns, 90), (ax.yaxis, rows, 0)):
        step = -(-len(labels) // _MOST_LABELS)
        places = range(0, len(labels), step)
        axis.set_ticks(places, labels[::step], rotation=rotation, fontsize=8, parse_math=False)
    return figure


def _short(labels: Sequence[str]) -> list[str]:
    """Without the folder that all share, and without characters that cannot be drawn."""
    if len(set(map(os.path.dirname, labels))) == 1 and all(map(os.path.isfile, labels)):
        labels = list(map(os.path.basename, labels))
    shown = ("".join(c if c.isprintable() else "?" for c in label) for label in labels)
    half = _LONGEST // 2
    return [x if len(x) <= _LONGEST else f"{x[: half - 1]}…{x[-half:]}" for x in shown]
