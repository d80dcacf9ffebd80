"""Carry out `changes`: check the outputs, open the recordings, search them, and write."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from streament._changes.search import changes_in
from streament._signal.inputs import as_signal, paths_in
from streament._signal.signal import Signal
from streament._version import __version__
from streament.filter import Filter
from streament.io.writers import check_output, check_table, write_table

FORMAT = "streament-changes"
FORMAT_VERSION = 1


def find_changes(
    recordings: Mapping[str, Any],
    channels: Sequence[str | int],
    reading: Mapping[str, Any],
    *,
    filter: Filter | None,
    output: Path | None = None,
    plot: Path | None = None,
    overwrite: bool = False,
) -> tuple[dict[str, Signal], pd.DataFrame]:
    """The signals by name, and their changes, with the column `file` if there are several."""
    paths = paths_in(recordings.values())
    if output is not None:
        check_table(output)
        check_output(output, paths, overwrite=overwrite)
    if plot is not None:
        # Matplotlib takes longer to load than a minute of current takes to search.
        from streament._changes.figure import draw
        from streament._explain.show.page import check_image, save_image

        check_image(plot, paths, overwrite)

    signals = {
        name: as_signal(one, **reading).named(channels).filtered(filter)
        for name, one in recordings.items()
    }
    table = pd.concat({name: changes_in(one) for name, one in signals.items()}, names=["file"])
    table = table.reset_index(level=0, drop=len(signals) == 1).reset_index(drop=True)
    if plot is not None:
        save_image(plot, draw(signals, table))
    if output is not None:
        stored = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "files": list(map(str, paths)),
            "filter": filter and filter.to_dict(),
            "blank": list(reading.get("blank") or ()),
        }
        write_table(
            output, table.to_dict("list"), json.dumps(stored, indent=2), overwrite=overwrite
        )
    return signals, table
