"""The inputs that the benchmarks share."""

import os
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


def data_file(name: str) -> Path:
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("STREAMENT_DATA", default)) / name
    if not path.exists():
        raise SystemExit(f"{path} is missing; set STREAMENT_DATA to the folder that holds it")
    return path


@cache
def patch_clamp() -> NDArray[np.float64]:
    """Seven voltage-clamp sweeps joined: 1,400,000 samples at 20 kHz."""
    import pyabf

    return pyabf.ABF(data_file("171116sh_0020.abf")).data[0].astype(np.float64)


@cache
def patch_clamp_counts() -> NDArray[np.int16]:
    """The same as the converter gave them."""
    from streament.io._file import open_file

    return open_file(data_file("171116sh_0020.abf")).read_counts().ravel()


@cache
def nanopore() -> NDArray[np.float64]:
    """A nanopore current with blockades: 100,000 samples at 500 kHz."""
    return np.fromfile(data_file("nanopore_500kHz.f64"), "<f8")


@cache
def white_noise() -> NDArray[np.float64]:
    return np.random.default_rng(0).standard_normal(1_400_000)
