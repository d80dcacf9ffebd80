"""Open the files that labs have, lazily and in physical units."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import DTypeLike

__all__ = ["open_recording"]


def open_recording(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    rate: float | None = None,
    *,
    format: str | None = None,
    signal: str | None = None,
    gain: float | None = None,
    units: str | None = None,
    dtype: "DTypeLike | None" = None,
    channels: int | None = None,
    header_bytes: int | None = None,
    time_axis: int | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    skip_rows: int | None = None,
    blank_rows: Literal["skip", "missing"] | None = None,
    blank: str | Sequence[str] | None = None,
) -> "xr.DataArray":
    """Open a recording as a lazy array ``([sweep,] channel, time)`` in physical units.

    Reads the files of pCLAMP, PatchMaster, WinWCP, WinEDR, WaveSurfer, Igor, Open Ephys and
    nanopore amplifiers; NWB, EDF, TDMS, WAV, NetCDF, Zarr, HDF5, MATLAB and NumPy files; text,
    tables and raw binary; and the formats of neo. Most files need no option.

    Parameters
    ----------
    path : str or path-like, or a list of them
        The file, or a folder or pattern that holds one recording. The files of a list, in which
        folders and patterns stand for theirs, are joined in that order on one clock. A sweep runs
        on from one file into the next only where their clocks show no gap.
    rate : float, optional
        Samples per second, where the file gives none, or in place of its own.
    format : str, optional
        A format such as "abf", "heka", "raw" or "text", or one of neo's readers as in
        "neo:Intan". By default the extension and the content decide.
    signal : str, optional
        Which series, variable, group or stream to read from a file that has several.
        ``streament info`` lists them.
    gain : float, optional
        Multiplies every sample. The file's units then no longer hold, and are dropped.
    units : str, optional
        The unit of every channel, after `gain`.
    dtype, channels, header_bytes : optional
        Raw binary: the type of a sample, the number of interleaved channels (1), and the
        bytes to skip at the start (0).
    time_axis : int, optional
        Arrays and text: the axis along which time runs, where the file does not show it.
    time_column : str or int, optional
        Text: the name of the time column, its number from 0, or "none".
    time_unit : str, optional
        The unit of the file's times, such as "ms", where it states none.
    delimiter, decimal, encoding : str, optional
        Text: what separates cells, the decimal mark and the character encoding.
    skip_rows : int, optional
        Text: how many lines to ignore at the top.
    blank_rows : {"skip", "missing"}, optional
        Text with no time column: whether an empty row is nothing or a missing sample.
    blank : str or list of str, optional
        What to take as missing in each sweep: a range such as "0.1s:0.4s" (bare numbers are
        samples), or "protocol" for wherever the command leaves its holding level, and until
        the transient has settled.

    Returns
    -------
    xarray.DataArray
        float64, backed by dask. `channel` holds names and `units` their units. `time` is in
        seconds from the start of each sweep, and ``attrs["rate"]`` in Hz; with no known rate
        `time` counts samples. `sweep` is there if the file has several, the shorter ones
        padded with NaN. Where the file says so, `sweep_start` is when each sweep starts, in
        seconds, and ``attrs["tag_times"]`` and ``attrs["tag_texts"]`` list its tags on that
        clock.

    Raises
    ------
    ValueError
        If the file is empty, damaged or ambiguous, or an option does not apply to it; or if
        files to be joined differ in rate, channels or units.
        Reading raises it too, if the file has been replaced since it was opened.
    ImportError
        If the format needs an extra that is not installed.

    Warns
    -----
    UserWarning
        Where something had to be assumed; the message names the option that settles it.
        Also where a file was cut short, and only its whole part is read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cell.csv")
    ...     _ = path.write_text("Time (ms);Im (pA)\\n0,0;-1,5\\n0,1;-2,5\\n0,2;-2,0\\n")
    ...     current = open_recording(path).load()
    >>> current.attrs["rate"], current["units"].item()
    (10000.0, 'pA')
    >>> current.sel(channel="Im").values
    array([-1.5, -2.5, -2. ])
    """
    from streament.io._file import open_file
    from streament.io._lazy import lazy_array

    file = open_file(
        path,
        rate,
        format=format,
        signal=signal,
        gain=gain,
        units=units,
        dtype=dtype,
        channels=channels,
        header_bytes=header_bytes,
        time_axis=time_axis,
        time_column=time_column,
        time_unit=time_unit,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        skip_rows=skip_rows,
        blank_rows=blank_rows,
        blank=blank,
    )
    return lazy_array(file)
