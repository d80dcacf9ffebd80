"""Reading files, beside loading them whole with NumPy and pandas.

Each file is in the page cache, and is read into float64 `(channel, time)`. Ours is opened and then
summed chunk by chunk; the peer's array is summed too. Binary files are read on one thread. Text is
parsed on several, by us and by pandas from 3.1 on; ours includes working out the layout and
checking the time column.
"""

import runpy
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.harness import Row, at_most, best_times, figure
from streament.io import open_recording

CHANNELS = 16
SWEEPS = 10_000
ROWS = 600_000
_TABLES = {"5 decimals": ("%.5f", "\n"), "CRLF": ("%.5f", "\r\n"), "17 digits": ("%.17g", "\n")}


def _write_netcdf(path: Path, counts: np.ndarray) -> None:
    xr.DataArray(counts, dims=("sweep", "channel", "time")).to_netcdf(path)


# By its path, since some installed packages bring a `tests` of their own.
write_abf2 = runpy.run_path(str(Path(__file__).parents[1] / "tests/support/recordings.py"))[
    "write_abf2"
]
_WRITERS = {"npy": np.save, "nc": _write_netcdf, "abf": write_abf2}


def _ours(path: Path, **options) -> float:
    return open_recording(path, **options).data.sum().compute(scheduler="synchronous")


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        raw = Path(folder, "rig.i16")
        levels = rng.integers(-3000, 3000, (2**21, CHANNELS), dtype=np.int16)
        levels.tofile(raw)
        ours, peer = best_times(
            lambda: _ours(raw, channels=CHANNELS),
            lambda: np.fromfile(raw, np.int16).reshape(-1, CHANNELS).T.astype(float, "C").sum(),
            rounds=3,
        )
        detail = f"{ours / levels.size * 1e9:.2f} ns a value"
        yield figure("16-channel int16: speed over numpy.fromfile", peer / ours, detail=detail)

        for extension, write in _WRITERS.items():
            many, one = (Path(folder, f"{name}.{extension}") for name in ("many", "one"))
            write(many, levels.ravel()[: SWEEPS * 1000].reshape(SWEEPS, 1, -1))
            write(one, levels.ravel()[: SWEEPS * 1000].reshape(1, 1, -1))
            sweeps, whole = best_times(partial(_ours, many), partial(_ours, one), rounds=3)
            case = f"{SWEEPS:,} sweeps of 1,000 samples: time over one sweep, .{extension}"
            yield at_most(case, sweeps / whole, 3, detail=f"{sweeps * 1e3:.0f} ms")

        text = Path(folder, "cell.csv")
        table = np.column_stack([np.arange(ROWS) / 2e4, rng.normal(size=(ROWS, 3))])
        for case, (form, end) in _TABLES.items():
            np.savetxt(text, table, form, ",", end, "t (s),a,b,c", comments="")
            ours, peer = best_times(
                lambda: _ours(text), lambda: pd.read_csv(text).to_numpy().sum(), rounds=3
            )
            detail = f"{text.stat().st_size / ours / 1e6:.0f} MB/s"
            yield at_most(f"CSV, {case}: time over pandas", ours / peer, 1.2, detail=detail)
