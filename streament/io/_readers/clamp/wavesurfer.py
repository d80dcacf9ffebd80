"""WaveSurfer: the analog inputs of each sweep, scaled by the card's own calibration.

Read through h5py, since the makers' PyWaveSurfer loads a file whole.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from streament.io._clocks import Clocks, dated
from streament.io._labels import natural_order
from streament.io._readers.arrays.hdf5 import open_hdf5, string
from streament.io._readers.shared.handle import Handle
from streament.io._recording import Floats, NotReadError, Recording, check_counts, parsing

# Where each setting is in the header, from the newest version to the oldest.
_PLACES = {
    "rate": ("AcquisitionSampleRate", "Acquisition/SampleRate"),
    "names": ("AIChannelNames", "Acquisition/AnalogChannelNames", "Acquisition/ChannelNames"),
    "units": ("AIChannelUnits", "Acquisition/AnalogChannelUnits", "Acquisition/ChannelUnits"),
    "scales": ("AIChannelScales", "Acquisition/AnalogChannelScales", "Acquisition/ChannelScales"),
    "active": ("IsAIChannelActive", "Acquisition/IsAnalogChannelActive"),
    "calibration": ("AIScalingCoefficients", "Acquisition/AnalogScalingCoefficients"),
}
_CARD_CLOCK = 100e6


@dataclass(frozen=True, eq=False)
class _Volts:
    handle: Handle
    sweeps_in_file: list[str]
    calibration: Floats  # a polynomial for each channel, its lowest power first

    def __call__(self, out: Floats, sweep: int, start: int) -> None:
        with parsing("WaveSurfer"), self.handle.use() as file:
            out[...] = file[self.sweeps_in_file[sweep]][:, start : start + out.shape[1]]
        for row, coefficients in zip(out, self.calibration, strict=True):
            row[...] = np.polyval(coefficients[::-1], row)


def read(path: Path) -> Recording:
    handle = Handle(partial(open_hdf5, path))
    with parsing("WaveSurfer"), handle.use() as file:
        header = file["header"]
        if not any(place in header for place in _PLACES["calibration"]):
            raise NotReadError(
                "it is from an old version of WaveSurfer, which did not store the card's "
                "calibration and is not read; add that with WaveSurfer's "
                "ws.addScalingToHDF5FilesRecursively"
            )
        names = sorted((n for n in file if n.startswith(("sweep_", "trial_"))), key=natural_order)
        sweeps = [file[name] for name in names]
        scans = [sweep["analogScans"] for sweep in sweeps]
        active = np.flatnonzero(_setting(header, "active"))
        check_counts(len(active), len(sweeps))
        calibration = np.atleast_2d(_setting(header, "calibration"))
        if len(calibration) != len(active):
            calibration = calibration[active]
        if any(len(scan) != len(active) for scan in scans):
            raise ValueError("its header and its sweeps differ in their channels")
        with np.errstate(divide="ignore"):
            gains = 1 / _setting(header, "scales").ravel()[active]
        return Recording(
            _Volts(handle, [scan.name for scan in scans], calibration),
            [string(name) for name in _setting(header, "names").ravel()[active]],
            [string(unit) for unit in _setting(header, "units").ravel()[active]],
            [scan.shape[1] for scan in scans],
            _rate(header),
            gains=gains,
            clocks=_clocks(header),
            sweep_starts=[np.ravel(sweep.get("timestamp", np.nan))[0] for sweep in sweeps],
        )


def _setting(header: Any, name: str) -> np.ndarray:
    for place in _PLACES[name]:
        if place in header:
            return np.asarray(header[place][()])
    raise ValueError(f"its header lacks {_PLACES[name][0]}")


def _clocks(header: Any) -> Clocks:
    """The sweeps of a run count from its start, in whichever file they lie."""
    try:
        *minute, seconds = np.ravel(header["ClockAtRunStart"]).tolist()
        return dated(datetime(*map(int, minute)) + timedelta(seconds=seconds), 1e-3)  # type: ignore[arg-type]
    except (KeyError, TypeError, ValueError):
        return {}


def _rate(header: Any) -> float:
    rate = float(_setting(header, "rate").item())
    stated = string(header["VersionString"][()]) if "VersionString" in header else "0"
    version = re.match(r"[0-9]+(\.[0-9]+)?", stated)
    # Until then the header had the rate that was asked for, and not the card's nearest.
    if version and float(version[0]) < 0.913:
        return _CARD_CLOCK / math.floor(_CARD_CLOCK / rate)
    return rate
