"""What the whole-page figures of `explain` and `changes` share: style, colours, and saving."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from streament._signal.outline import Outline
from streament._signal.stretch import Stretch
from streament._utils.atomic import Delivery
from streament.io.writers import check_target
from streament.io.writers.result import refuse_folder

INK, FAINT = "#222222", "#777777"
# Okabe and Ito's colours, which readers with any colour vision tell apart. The cell's are warm.
CAUSE_COLOURS = {
    "dynamics": "#D55E00",
    "response": "#CC79A7",
    "amplitude": "#E69F00",
    "hum": "#0072B2",
    "noise": "#56B4E9",
    "offset": "#009E73",
    "fault": "#333333",
    "none": "#E4E4E4",
}
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # text stays text, as journals ask
    "svg.fonttype": "none",
}
_DPI = 130


@contextmanager
def styled(changes: Any = None) -> Iterator[None]:
    with matplotlib.rc_context(_STYLE | (changes or {})), warnings.catch_warnings():
        # One for every letter of a name that the font lacks, which the figure shows anyway.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def draw_outline(
    ax: Axes, whole: Stretch, outline: Outline, colours: Callable[[Any], list[str]]
) -> None:
    """`colours` gives one for each time. Brief sweeps far apart are mere strokes, and get a dot."""
    signal = whole.signal
    are_strokes = len(signal.starts) > 8 and whole.size * signal.interval < np.ptp(whole.extent) / 4
    style: Any = {"lw": 0.7, "alpha": 0.15 if are_strokes else 1, "capstyle": "round"}
    ax.vlines(*outline, colours(outline.times), rasterized=True, **style)
    if are_strokes:
        starts = signal.starts[np.searchsorted(signal.starts, outline.times, "right") - 1]
        levels = pd.Series((outline.lows + outline.highs) / 2).groupby(starts).median()
        ax.scatter(levels.index, levels, 7, colours(levels.index.to_numpy()), zorder=4)


def check_image(path: Path, inputs: Sequence[Any], overwrite: bool) -> None:
    """Refuse now what `save_image` could not write, or must not replace."""
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"cannot tell an image format from {path}; end it in .png, .pdf or .svg")
    refuse_folder(path)
    check_target(path, inputs, overwrite=overwrite)


def save_image(path: Path, figure: Figure) -> None:
    with styled(), Delivery(path) as (draft,):
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=_DPI)
