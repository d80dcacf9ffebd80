"""Carry out `streament compare`: check the outputs, open the files, compare, and write."""

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from streament._analysis.request import Request
from streament._compare.comparison import Comparison, compare_cells
from streament._compare.report import settings
from streament._signal.cells import Sides, cells_in, open_signals
from streament._signal.inputs import paths_in, recordings_in
from streament.io.writers import check_output, check_target, write_table

_TABLES = (".csv", ".parquet")
_IMAGES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".tif", ".tiff")


def compare_files(
    names: Sequence[str],
    sides: Sides,
    request: Request,
    *,
    channels: Sequence[str],
    reading: Mapping[str, Any],
    output: Path | None,
    plot: Path | None,
    overwrite: bool,
) -> Comparison:
    recordings = recordings_in(names)
    sides.check(len(recordings))
    paths = paths_in(recordings.values())
    if output is not None:
        if output.suffix.lower() not in _TABLES:
            raise ValueError(f"a comparison is a table; end {output} in {' or '.join(_TABLES)}")
        check_output(output, paths, overwrite=overwrite)
    if plot is not None:
        if plot.suffix.lower() not in _IMAGES:
            raise ValueError(
                f"cannot tell an image format from {plot}; end it in .png, .pdf or .svg"
            )
        check_target(plot, paths, overwrite=overwrite)

    signals = open_signals(list(recordings.values()), channels, request.filter, **reading)
    cells = cells_in(dict(zip(recordings, signals, strict=True)), sides)
    if not reading.get("blank") and any(signal.file.has_steps() for signal in signals):
        warnings.warn(
            "the protocol steps the command, and the transients go into every measure; "
            "--blank protocol leaves them out",
            stacklevel=1,
        )
    comparison = compare_cells(cells, request)
    if plot is not None:
        from streament._compare.figure import save_figure

        save_figure(plot, comparison)
    if output is not None:
        stored = settings(comparison)
        stored |= {"files": list(map(str, paths)), "blank": list(reading.get("blank") or ())}
        table = comparison.table.to_dict("list")
        write_table(output, table, json.dumps(stored, indent=2), overwrite=overwrite)
    return comparison
