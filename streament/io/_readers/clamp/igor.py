"""Igor Pro's binary waves, through igor2, which loads a wave whole as Igor does."""

import logging
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streament._utils.naming import option
from streament._utils.optional import require
from streament._utils.timestamps import simplest_rate, stated_unit, unit_in_seconds
from streament.io._readers.arrays.axes import axis_order
from streament.io._readers.arrays.variables import Slices
from streament.io._readers.shared.fields import text
from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording, check_counts, check_real, parsing

# Taken as milliseconds, a step this short would be a rate over 500 kHz.
_SURELY_SECONDS = 0.002


def _load(path: Path) -> dict[str, Any]:
    # Before it raises an error, igor2 logs every byte of a wave that is cut short.
    logging.getLogger("igor2.binarywave").setLevel(logging.CRITICAL)
    with open(path, "rb") as file:
        return require("igor2.binarywave", "igor", "reading Igor waves").load(file)["wave"]


def read(
    path: Path,
    *,
    rate: float | None = None,
    time_axis: int | None = None,
    time_unit: str | None = None,
) -> Recording:
    handle = Handle(partial(_load, path))
    with parsing("an Igor binary wave"), handle.use() as wave:
        header, data = wave["wave_header"], np.asarray(wave["wData"])
        steps = header["sfA"] if "sfA" in header else [header["hsA"]]
        units = _axis_units(wave)[: data.ndim]
    check_real(data.dtype)
    if time_axis is None:
        time_axis = next((at for at, unit in enumerate(units) if unit_in_seconds(unit)), None)
    order = axis_order(data.shape, time_axis)
    order = (2, 1, 0) if order == (1, 2, 0) else order  # layers are sweeps
    sweeps, channels, length = (1, 1, *(data.shape[axis] for axis in order))[-3:]
    check_counts(channels, sweeps)
    step, word = float(steps[order[-1]]), units[order[-1]]
    unit, notes = stated_unit(time_unit) if time_unit else unit_in_seconds(word), []
    # Igor's default is a step of 1 with no unit.
    if unit is None and not word and 0 < step < 1 and rate is None:
        unit = 1.0
        if step >= _SURELY_SECONDS:
            notes.append(
                f"its step of {step:g} has no unit and is taken as seconds; "
                f"else give {option('time_unit')} or {option('rate')}"
            )
    return Recording(
        Slices("Igor", handle, "wData", order),
        [text(header["bname"])] if channels == 1 else [""] * channels,
        [text(wave.get("data_units", b"")) or text(header["dataUnits"].tobytes())] * channels,
        [length] * sweeps,
        simplest_rate(1 / (step * unit)) if unit and step > 0 else None,
        notes,
        stored_type=data.dtype,
    )


def _axis_units(wave: dict[str, Any]) -> list[str]:
    """A unit of over three letters lies after the samples."""
    header = wave["wave_header"]
    if "dimUnits" not in header:
        return [text(header["xUnits"].tobytes())]
    ends = np.cumsum(wave["bin_header"]["dimEUnitsSize"]).tolist()
    longer = [wave["dimension_units"][a:b] for a, b in zip([0, *ends], ends, strict=False)]
    return [text(b or a.tobytes()) for a, b in zip(header["dimUnits"], longer, strict=True)]
