"""Chimera's VC100 and VC400 amplifiers: a .log of counts, and its settings.

A VC100 keeps these in a .mat beside it; a VC400 in a .json, or at the head of the log.
Our own, since only whole analysis programs read these, and neo does not.
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament.io._clocks import DAY, MATLAB_1970, dated
from streament.io._neighbours import CHIMERA_HEADER_END, beside
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Recording, cut_short, parsing

_LONGEST_HEADER = 2**16
_VC400_VOLTS = 4 * 2.048


@dataclass(frozen=True)
class _Masked:
    """The bits of a word below those of the converter are not part of the sample."""

    words: Interleaved
    mask: int

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        words = np.empty(out.shape, np.uint16)
        self.words(words, sweep, start)
        out[...] = words & self.mask


def read(path: Path) -> Recording:
    with open(path, "rb") as file:
        header, mark, _ = file.read(_LONGEST_HEADER).partition(CHIMERA_HEADER_END)
    settings = beside(path, ".json", ".mat")
    if not mark and settings is None:
        raise ValueError(
            f"a Chimera log needs its settings; put {path.stem}.mat (VC100) or {path.stem}.json "
            "(VC400) beside it"
        )
    with parsing("a Chimera log with its settings"):
        if mark or settings is None:
            return _vc400(path, json.loads(header), len(header + mark))
        if settings.suffix.lower() == ".json":
            recording = _vc400(path, json.loads(settings.read_bytes()), 0)
        else:
            recording = _vc100(path, settings)
    return replace(recording, companions=[path, settings])


def _vc100(path: Path, settings: Path) -> Recording:
    from scipy.io import loadmat

    stored = loadmat(settings)

    def setting(name: str) -> float:
        return float(stored[name].item())

    ohms = setting("SETUP_TIAgain") * setting("SETUP_preADCgain")
    full_scale = setting("SETUP_ADCVREF") / ohms
    rate = setting("ADCSAMPLERATE" if "ADCSAMPLERATE" in stored else "SETUP_ADCSAMPLERATE")
    mask = 2**16 - 2 ** (16 - int(setting("SETUP_ADCBITS")))
    words = Interleaved(path, np.dtype("<u2"), np.array([0]))
    return replace(
        _log(words, rate, 2 * full_scale / 2**16, setting("SETUP_pAoffset") - full_scale),
        fill=_Masked(words, mask),
        clocks=dated((setting("mytimestamp") - MATLAB_1970) * DAY, 1e-3)
        if "mytimestamp" in stored
        else {},
    )


def _vc400(path: Path, settings: dict[str, Any], start: int) -> Recording:
    shared, channel = settings["global"], settings["channel"]
    gain = _VC400_VOLTS / 2**16 / shared["filter_gain"] / channel["tia_gain"]
    words = Interleaved(path, np.dtype("<i2"), np.array([start]))
    return _log(words, float(shared["f_sampling"]), gain, -channel["i_offset"])


def _log(words: Interleaved, rate: float, gain: float, offset: float) -> Recording:
    length, spare = divmod(words.path.stat().st_size - int(words.sweep_starts[0]), 2)
    notes = [cut_short(length, 0, "samples")] if spare else []
    plain = Recording(words, ["current"], ["A"], [length], rate, notes, stored_type=words.dtype)
    return replace(plain, gains=gain, offsets=offset)
