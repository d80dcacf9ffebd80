"""Oxford Nanopore's POD5, through its makers' pod5. Each read is a signal."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._utils.optional import require
from streament.io._clocks import counted
from streament.io._readers.shared.handle import Handle
from streament.io._recording import Recording, choose_signal, parsing, summary


def _open(path: Path) -> Any:
    return require("pod5", "pod5", "reading POD5").Reader(path)


def _counts(path: Path, read_id: str) -> NDArray[np.int16]:
    """A read is compressed, and seldom over a few megabytes, so it is unpacked whole."""
    with _open(path) as file:
        return np.array(next(file.reads([read_id])).signal)


@dataclass(frozen=True)
class _Read:
    handle: Handle

    def __call__(self, out: NDArray[Any], sweep: int, start: int) -> None:
        with parsing("POD5"), self.handle.use() as counts:
            out[...] = counts[start : start + out.shape[1]]


def read(path: Path, *, signal: str | None = None) -> Recording:
    with parsing("POD5"), _open(path) as file:
        names = [str(name) for name in file.read_ids]
        sizes = [
            size for batch in file.read_batches() for size in batch.columns.num_samples.to_pylist()
        ]
        reads = {name: (name, size) for name, size in zip(names, sizes, strict=True)}
    # FAST5 puts this before an id.
    wanted = signal and signal.removeprefix("read_").lower()
    name, length = choose_signal(reads, wanted, lambda each: summary(["current"], each[1]))
    with parsing("POD5"), _open(path) as file:
        own = next(file.reads([name]))
        run, scale = own.run_info, float(own.calibration.scale)
        return Recording(
            _Read(Handle(partial(_counts, path, name))),
            [name],
            ["pA"],
            [length],
            float(run.sample_rate),
            gains=scale,
            offsets=scale * float(own.calibration.offset),
            stored_type=np.int16,
            clocks=counted(run.acquisition_id, own.start_sample / run.sample_rate),
            signals=names,
        )
