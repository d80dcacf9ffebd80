"""Oxford Nanopore's FAST5: the channels of a bulk file, or one read of a file of reads.

Read through h5py, since the makers' ont_fast5_api is retired and reads no bulk file.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streament.io._labels import natural_order
from streament.io._readers.arrays.hdf5 import open_hdf5
from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording, choose_signal, parsing, summary

_VBZ_FILTER = 32020


class _Channel(NamedTuple):
    name: str
    signal: Any
    meta: Any


@dataclass(frozen=True)
class _Counts:
    handle: Handle
    datasets: list[str]

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing("FAST5"), self.handle.use() as file:
            for row, name in zip(out, self.datasets, strict=True):
                counts = file[name][start : start + len(row)]
                row[: len(counts)] = counts
                if len(counts) < len(row):
                    row[len(counts) :] = np.nan


def _open(path: Path) -> Any:
    with suppress(ImportError):
        import vbz_h5py_plugin  # noqa: F401  (importing it registers the filter)
    return open_hdf5(path)


def read(path: Path, *, signal: str | None = None) -> Recording:
    handle = Handle(partial(_open, path))
    with parsing("FAST5"), handle.use() as file:
        bulk = _bulk_channels(file)
        signals = {each.name: [each] for each in bulk or _reads(file)}
    names = list(signals)
    channels = bulk if bulk and signal is None else choose_signal(signals, signal, _describe)
    _check_filters(channels[0].signal)
    with parsing("FAST5"):
        metas = [dict(each.meta.attrs) for each in channels]
        gains = np.array([float(meta["range"]) / float(meta["digitisation"]) for meta in metas])
        lengths = {len(each.signal) for each in channels}
        return Recording(
            _Counts(handle, [each.signal.name for each in channels]),
            [each.name for each in channels],
            ["pA"] * len(channels),
            [max(lengths)],
            float(metas[0]["sample_rate" if bulk else "sampling_rate"]),
            gains=gains,
            offsets=gains * [meta["offset"] for meta in metas],
            stored_type=channels[0].signal.dtype if len(lengths) == 1 else np.float64,
            signals=[] if bulk else names,
        )


def _bulk_channels(file: Any) -> list[_Channel]:
    raw = file.get("Raw", {})
    names = sorted((name for name in raw if name.startswith("Channel_")), key=natural_order)
    return [_Channel(n, raw[n]["Signal"], raw[n]["Meta"]) for n in names if "Signal" in raw[n]]


def _reads(file: Any) -> list[_Channel]:
    single = file.get("Raw/Reads", {}).items()
    return [
        *(_Channel(n, read["Signal"], file["UniqueGlobalKey/channel_id"]) for n, read in single),
        *(
            _Channel(name, read["Raw/Signal"], read["channel_id"])
            for name, read in file.items()
            if name.startswith("read_")
        ),
    ]


def _describe(channels: list[_Channel]) -> str:
    return summary([channels[0].name], len(channels[0].signal))


def _check_filters(signal: Any) -> None:
    properties = signal.id.get_create_plist()
    filters = [properties.get_filter(at)[0] for at in range(properties.get_nfilters())]
    if _VBZ_FILTER in filters:
        try:
            signal[:1]
        except OSError as error:
            raise ImportError(
                "this FAST5 file is compressed with VBZ; install the filter with: "
                "pip install vbz-h5py-plugin"
            ) from error
