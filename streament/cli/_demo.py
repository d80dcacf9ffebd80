"""The two experiments of `streament demo`, and its answers."""

import shlex
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from streament._analysis.request import Request
from streament._explain.run import explain_cells
from streament._explain.show.figure import draw
from streament._explain.show.page import check_image, save_image
from streament._explain.show.terminal import print_explanation
from streament._signal.cells import Sides, cells_in
from streament._signal.inputs import as_signal
from streament._utils.atomic import replacing
from streament._utils.terminal import printable
from streament.io.writers import check_target
from streament.simulate import Bilayer

_RATE = 10_000
_PART, _DELAY = 20, 2  # seconds from one tag to the next, and until the bath is exchanged
_HUM = 1.5  # pA
_STORIES = {
    "drug.nc": "1. The drug makes the pores flicker faster, but leaves mean and variance alone.",
    "hum.nc": "2. The drug does nothing, but adding it loosens the earth wire.",
}


def show(path: Path, folder: Path | None, overwrite: bool, seed: int) -> None:
    check_image(path, (), overwrite=True)
    recordings = dict(zip(_STORIES, (_drug(seed), _hum(seed)), strict=True))
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        fresh = {name: x for name, x in recordings.items() if not _holds(folder / name, x)}
        for name in fresh:
            check_target(folder / name, (), overwrite=overwrite)
        for name, recording in fresh.items():
            with replacing(folder / name) as draft:
                recording.to_netcdf(draft, engine="h5netcdf")

    click.echo("Did the drug act? Two simulated bilayers, with the tag “+drug” at 20 s.")
    answers = []
    for name, recording in recordings.items():
        signals = {name: replace(as_signal(recording), name=name)}
        answers.append(explain_cells(cells_in(signals, Sides(tag="+drug", settle=3)), Request()))
        click.secho(f"\n{_STORIES[name]}\n", italic=True)
        print_explanation(answers[-1])
    save_image(path, draw({"": answers[0]}))

    click.echo(printable(f"Wrote {path}"), err=True)
    if folder is None:
        click.echo("To try the commands on these recordings, add --save demo", err=True)
    else:
        file = printable(shlex.quote((folder / "drug.nc").as_posix()))
        click.echo(f"Try: streament compare {file} --tag +drug --settle 3s", err=True)


def _holds(path: Path, recording: xr.DataArray) -> bool:
    """Whether an earlier demo saved this very recording there."""
    try:
        return xr.load_dataarray(path, engine="h5netcdf").equals(recording)
    except (OSError, ValueError):
        return False


def _drug(seed: int) -> xr.DataArray:
    acts, wanes = (_PART + _DELAY) * _RATE, (2 * _PART + _DELAY) * _RATE
    current = Bilayer(change=acts / _RATE, seed=seed).read(3 * _PART * _RATE)
    current[wanes:] = Bilayer(seed=seed).read(len(current))[wanes:]
    return _recording(current, ["+drug", "wash"])


def _hum(seed: int) -> xr.DataArray:
    samples = 2 * _PART * _RATE
    quiet, humming = (Bilayer(seed=seed, hum=size).read(samples) for size in (0, _HUM))
    return _recording(np.where(np.arange(samples) < _PART * _RATE, quiet, humming), ["+drug"])


def _recording(current: NDArray[np.float64], tags: list[str]) -> xr.DataArray:
    times = _PART * np.arange(1.0, len(tags) + 1)
    attrs = {"rate": float(_RATE), "units": "pA", "tag_times": times, "tag_texts": tags}
    samples = current[np.newaxis].astype(np.float32)
    return xr.DataArray(samples, {"channel": ["Im"]}, ("channel", "time"), "current", attrs)
