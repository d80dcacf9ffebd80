"""Every piece of evidence, in the columns of `compare`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from streament._explain.finding import Finding
from streament._explain.words import Clock
from streament._signal.cells import ALL
from streament._stats.levels import Change, across_cells, holm


def evidence_table(
    findings: Sequence[Finding], clock: Clock, asked: pd.DataFrame | None
) -> pd.DataFrame:
    """Of the signal as it was recorded. `asked` holds the rows of measures that the user gave."""
    names = [clock.name(column) for column in clock.panel.columns]
    channels = list(dict.fromkeys(finding.channel for finding in findings))
    changes = np.array([_changes(finding, len(names)) for finding in findings])
    changes = changes.reshape(-1, len(channels) * len(names), len(Change._fields))
    files = [finding.cell.name for finding in findings[:: len(channels)]]
    if len(files) > 1:
        together = [across_cells([Change(*cell) for cell in row]) for row in changes.swapaxes(0, 1)]
        changes, files = np.concatenate([changes, [together]]), [*files, ALL]
    rows = pd.MultiIndex.from_product(
        [files, channels, names], names=["file", "channel", "measure"]
    )
    table = pd.DataFrame(changes.reshape(len(rows), -1), rows, Change._fields).reset_index()
    if asked is not None:
        asked = asked.drop(columns="p_adjusted").assign(file=asked.get("file", files[0]))
        table = pd.concat([asked, table[~table["measure"].isin(asked["measure"])]])[table.columns]
        # Measures of several channels have rows under names of their own, which come last.
        order = {"file": files, "channel": list(dict.fromkeys([*channels, *asked["channel"]]))}
        table = table.sort_values(
            list(order),
            key=lambda own: own.map(order[own.name].index),
            kind="stable",
            ignore_index=True,
        )
    table["p_adjusted"] = table.groupby("file")["p"].transform(lambda p: holm(p.to_numpy()))
    return table if len(files) > 1 else table.drop(columns="file")


def _changes(finding: Finding, columns: int) -> np.ndarray:
    recorded = finding.diagnosis.recorded
    if recorded is None:
        return np.full((columns, len(Change._fields)), np.nan)
    found, means = (
        recorded.shifts,
        [side.mean(axis=0) for side in (recorded.before, recorded.after)],
    )
    ends = found.change - found.margin, found.change + found.margin
    return np.column_stack([*means, found.change, *ends, found.p])
