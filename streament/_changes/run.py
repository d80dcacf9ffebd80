"""Carry out `changes`: check the outputs, open the recordings, search them, and write."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from streament._changes.search import TooShortError, changes_in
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
    tables = _changes_by_name(signals)
    signals = {name: signals[name] for name in tables}
    table = pd.concat(tables, names=["file"])
    table = table.reset_index(level=0, drop=len(recordings) == 1).reset_index(drop=True)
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
        columns: dict[Any, Any] = table.to_dict("list")
        if table.empty:  # empty lists would lose their types in Parquet
            columns = {
                n: own.to_numpy(float if own.dtype == float else str) for n, own in table.items()
            }
        write_table(output, columns, json.dumps(stored, indent=2), overwrite=overwrite)
    return signals, table


def _changes_by_name(signals: Mapping[str, Signal]) -> dict[str, pd.DataFrame]:
    """Less those, named in a warning, that are too short to search, unless all are."""
    tables, errors = {}, []
    for name, signal in signals.items():
        try:
            tables[name] = changes_in(replace(signal, name=name) if len(signals) > 1 else signal)
        except TooShortError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    for why in errors:
        warnings.warn(f"left out: {why}", stacklevel=1)
    return tables
