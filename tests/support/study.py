"""Small studies on disk."""

import numpy as np
import pandas as pd
import xarray as xr

RATE = 2000
# SciPy's warnings and a study's notes are asked for by name where they matter.
QUIET = "ignore::UserWarning"


def noise(seed, smoothing=0.0, size=4000, channels=()):
    """Of variance 1. Smoothing lowers its entropy."""
    white = np.random.default_rng(seed).normal(size=(*channels, size + 1))
    return (white[..., 1:] + smoothing * white[..., :-1]) / np.hypot(1, smoothing)


def save(path, samples, rate=RATE, units="pA", names=("Im",), **attrs):
    samples = np.atleast_2d(samples)
    time = ("time", np.arange(samples.shape[1]) / rate, {"units": "s"})
    coordinates = {"channel": list(names), "time": time}
    path.parent.mkdir(parents=True, exist_ok=True)
    array = xr.DataArray(samples, coordinates, name="x", attrs={"units": units} | attrs)
    array.to_netcdf(path, engine="h5netcdf")


def cells(folder, count=4, conditions=("control", "drug")):
    """A sheet of paired recordings. Each condition is smoother than the one before."""
    rows = []
    for step, condition in enumerate(conditions):
        for cell in range(count):
            path = folder / f"c{cell}_{step}.npy"
            np.save(path, noise(10 * cell + step, 0.5 * step))
            rows.append((str(path), f"cell {cell}", condition))
    return pd.DataFrame(rows, columns=["file", "subject", "condition"])
