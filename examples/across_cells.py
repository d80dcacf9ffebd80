"""Write the simulated recordings of docs/guides/across-cells.md.

    python examples/across_cells.py FOLDER

Six patches each have a control and five doses of an agonist, which opens their channels with an
EC50 of about 30 µM. The amplifier of one recording is saturated. The guide's picture is the top
of their report: chromium --headless --screenshot --window-size=1100,1000 report.html
"""

import sys
from pathlib import Path

import numpy as np
import xarray as xr
from scipy import signal

RATE, SECONDS, CHANNELS = 10_000, 5, 3
DOSES = {"control": 0, **{f"agonist {dose} uM": dose for dose in (3, 10, 30, 100, 1000)}}


def open_channels(rng: np.random.Generator, open_probability: float) -> np.ndarray:
    """How many are open at each sample. An opening lasts 2 ms on average."""
    means = 0.002 * np.array([1 / open_probability - 1, 1])
    ends = np.cumsum(rng.exponential(np.tile(means, (CHANNELS, 1000 * SECONDS))), axis=1)
    return sum(np.searchsorted(own, np.arange(RATE * SECONDS) / RATE) % 2 for own in ends)


def write(folder: Path) -> None:
    rng, amplifier = np.random.default_rng(1), signal.bessel(4, 2000, fs=RATE, norm="mag")
    for cell in range(1, 7):
        ec50, step, noise = rng.lognormal(np.log([30, 2, 0.7]), [0.2, 0.1, 0.15])
        for condition, dose in DOSES.items():
            opened = open_channels(rng, 0.01 + 0.7 * dose**1.4 / (dose**1.4 + ec50**1.4))
            current = signal.lfilter(*amplifier, rng.normal(-step * opened, noise))
            if (cell, dose) == (4, 100):
                current = np.maximum(current, -3)
            (folder / condition).mkdir(parents=True, exist_ok=True)
            time = {"time": ("time", np.arange(len(current)) / RATE, {"units": "s"})}
            trace = xr.DataArray(current.astype("f4"), time, name="Im", attrs={"units": "pA"})
            trace.to_netcdf(folder / condition / f"cell{cell}.nc")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
