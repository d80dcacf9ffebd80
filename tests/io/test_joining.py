"""Several files as one recording."""

import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from support.recordings import STEP, write_abf1

from streament.cli import main
from streament.io import open_recording
from streament.io._file import open_file

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.random.default_rng(0).integers(-999, 999, (2, 6000), dtype=np.int16)
THIRDS = np.split(COUNTS, 3, axis=1)  # 0.1 s each
GAIN = 10 / 32768 / np.float64(np.float32(0.01)) / 4


def abf(path, counts, ms, changes=(), **settings):
    """Gap-free, starting so many milliseconds after ten o'clock."""
    clock = [(24, "i", 36_000 + ms // 1000), (366, "h", ms % 1000)]
    sweeps = [counts] if counts.ndim == 2 else list(counts)
    return write_abf1(path, sweeps, changes=[*clock, *changes], **{"mode": 3} | settings)


@pytest.fixture
def parts(tmp_path):
    def write(*starts):
        return [
            abf(tmp_path / f"cell{at + 9}.abf", counts, ms, tags=[(0.05, b"tag %d" % at)])
            for at, (counts, ms) in enumerate(zip(THIRDS, starts, strict=False))
        ]

    return write


def test_files_with_no_gap_are_one_sweep_of_counts(parts):
    file = pickle.loads(pickle.dumps(open_file(parts(950, 1050, 1150))))
    assert file.shape == (1, 2, 6000) and file.tag_times == [0.05, 0.15, 0.25]
    assert_array_equal(file.read_counts(None, None, 1999, 4001)[0], COUNTS[:, 1999:4001])
    assert_allclose(file.read()[0], COUNTS * GAIN, rtol=1e-12)


@pytest.mark.parametrize("gap_ms", [1, 60_000])
def test_a_gap_starts_a_sweep(parts, gap_ms):
    x = open_recording(parts(0, 100, 200 + gap_ms))
    assert_allclose(x["sweep_start"], [0, 0.2 + gap_ms / 1000], atol=1e-6)
    assert_allclose(x.attrs["tag_times"], [0.05, 0.15, 0.25 + gap_ms / 1000], atol=1e-6)
    assert_allclose(x[0], COUNTS[:, :4000] * GAIN)
    assert_allclose(x[1, :, :2000], THIRDS[2] * GAIN)
    assert x[1, :, 2000:].isnull().all()


@pytest.mark.parametrize("starts", [(500, 0), (0, 0), (0, 50)])
def test_files_out_of_order_are_not_merged(parts, starts):
    with pytest.warns(UserWarning, match="cell10.abf: by its date it starts before .*cell9.abf"):
        assert open_file(parts(*starts)).sweep_starts.tolist() == [0, 0.1]


def test_a_folder_or_a_pattern_in_a_list_stands_for_its_files(parts, tmp_path):
    parts(0, 100, 200)
    assert open_file([tmp_path]).shape == open_file([tmp_path / "*.abf"]).shape == (1, 2, 6000)
    printed = CliRunner().invoke(main, ["info", "--join", str(tmp_path)]).output
    assert "6,000 (0.3 s)" in printed and "cell11.abf" in printed


def test_trials_stay_apart_and_keep_their_protocol(tmp_path):
    trials, step = np.array(THIRDS[:2]), [(STEP, -80, 0, 500, 0, 0, 0)]
    paths = [abf(tmp_path / f"{ms}.abf", trials, ms, mode=5, epochs=step) for ms in (0, 200)]
    file, alone = open_file(paths, blank="protocol"), open_file(paths[0], blank="protocol")
    assert_allclose(file.sweep_starts, [0, 0.1, 0.2, 0.3], atol=1e-6)
    assert np.isnan(alone.read()).any()
    assert_array_equal(file.read(), np.tile(alone.read(), (2, 1, 1)))


def test_a_blanked_range_is_of_the_joined_sweep(parts):
    missing = np.isnan(open_file(parts(0, 100), blank="1990:2010").read()[0, 0])
    assert np.flatnonzero(missing).tolist() == list(range(1990, 2010))


def test_each_file_keeps_its_own_gain(tmp_path):
    doubled = [(4576, "2f", 8, 8)]
    file = open_file(
        [abf(tmp_path / "a.abf", THIRDS[0], 0), abf(tmp_path / "b.abf", THIRDS[1], 100, doubled)]
    )
    assert file.read_counts() is None
    assert_allclose(file.read()[0], np.hstack([THIRDS[0], THIRDS[1] / 2]) * GAIN)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((122, "f", 50), "rate is 10000 Hz, not 20000 Hz"),
        ((442, "10s", b"Vm"), "channels are 'Vm', 'IN 1', not 'IN 0', 'IN 1'"),
        ((610, "8s", b"mV"), "units of its channel 'IN 1' are 'mV', not 'pA'"),
    ],
)
def test_a_file_that_differs_is_refused_by_name(parts, tmp_path, change, message):
    with pytest.raises(ValueError, match=f"odd.abf: .*cell9.abf: .*{message}"):
        open_file([*parts(0, 100), abf(tmp_path / "odd.abf", THIRDS[2], 200, [change])])


def _text(path, times, samples):
    pd.DataFrame({"Time (ms)": times * 1000, "I": samples}).to_csv(path, index=False)


def _dates(times):
    return pd.Timestamp("2024-02-29 23:59:59.5") + pd.to_timedelta(times.round(6), "s")


def _dated_text(path, times, samples):
    stamps = _dates(times).strftime("%Y-%m-%d %H:%M:%S.%f")
    pd.DataFrame({"time": stamps, "I": samples}).to_csv(path, index=False)


def _parquet(path, times, samples):
    pytest.importorskip("pyarrow")
    pd.DataFrame({"time": _dates(times), "I": samples}).to_parquet(path)


def _netcdf(path, times, samples):
    xr.Dataset({"I": ("time", samples)}, {"time": _dates(times)}).to_netcdf(path, engine="h5netcdf")


def _npz(path, times, samples):
    np.savez(path, time=times, I=samples, rate=100)


def _tdms(path, times, samples):
    nptdms = pytest.importorskip("nptdms")
    start = {"wf_increment": 0.01, "wf_start_time": _dates(times)[0].to_datetime64()}
    with nptdms.TdmsWriter(path) as file:
        file.write_segment([nptdms.ChannelObject("rig", "I", samples, start)])


def _nwb(path, times, samples):
    with h5py.File(path, "w") as file:
        file.attrs["nwb_version"] = "2.6.0"
        file["session_start_time"] = "2024-02-29T23:59:59+01:00"
        file["acquisition/I/data"], file["acquisition/I/starting_time"] = samples, times[0]
        file["acquisition/I/starting_time"].attrs["rate"] = 100.0


def _edf(path, times, samples):
    edfio = pytest.importorskip("edfio")
    signal = edfio.EdfSignal(samples, 100, physical_range=(-32768, 32767))
    start = pd.Timestamp("2024-02-29 23:59:59") + pd.Timedelta(seconds=times[0])
    edfio.Edf(
        [signal], recording=edfio.Recording(startdate=start.date()), starttime=start.time()
    ).write(path)


def _labview(path, times, samples):
    lines = [
        "LabVIEW Measurement",
        "X_Columns\tNo",
        f"X0\t{times[0]}",
        "Delta_X\t0.01",
        "X_Value\tI",
    ]
    path.write_text("\n".join([*lines, *(f"\t{each}" for each in samples), ""]))


WRITERS = [
    (_labview, "lvm"),
    (_text, "csv"),
    (_dated_text, "csv"),
    (_parquet, "parquet"),
    (_netcdf, "nc"),
]
WRITERS += [(_npz, "npz"), (_tdms, "tdms"), (_nwb, "nwb"), (_edf, "edf")]


@pytest.mark.parametrize(("write", "extension"), WRITERS)
def test_the_clock_of_each_format(tmp_path, write, extension):
    samples = COUNTS[0, :300].reshape(3, 100).astype(float)
    paths = [tmp_path / f"{start}.{extension}" for start in (0, 1, 3)]
    for path, part in zip(paths, samples, strict=True):
        write(path, int(path.stem) + np.arange(100) / 100, part)
    file = open_file(paths)
    assert file.lengths.tolist() == [200, 100]
    assert_allclose(file.sweep_starts, [0, 3], atol=1e-6)
    assert_array_equal(file.read([0])[0, 0], samples[:2].ravel())


def test_rounded_times_of_an_odd_rate_are_of_one_rate(tmp_path):
    def write(name, rows, rate=9986.418):
        table = np.c_[np.array(rows) / rate, COUNTS[0, rows]]
        np.savetxt(tmp_path / name, table, "%.5f", ",", header="t (s),I")
        return tmp_path / name

    paths = [write("a.csv", range(70)), write("b.csv", range(70, 5300))]
    file = open_file([*paths, write("c.csv", range(5300, 6000))])
    assert_array_equal(file.read().ravel(), COUNTS[0])
    assert file.rate == pytest.approx(9986.418, rel=1e-5)
    with pytest.raises(ValueError, match=r"c\.csv: it cannot be joined .* its rate is 10000 Hz"):
        open_file([paths[1], write("c.csv", range(6000), 10_000)])


def test_one_lost_sample_is_a_gap(tmp_path):
    for name, first in ("a", 0), ("b", 101):
        _text(tmp_path / f"{name}.csv", (first + np.arange(100)) / 25e3, COUNTS[0, :100])
    assert open_file([tmp_path]).lengths.tolist() == [100, 100]


@pytest.mark.parametrize("rate", [None, 1000])
def test_files_with_no_clock_are_sweeps(tmp_path, rate):
    for at, part in enumerate(THIRDS):
        np.save(tmp_path / f"{at}.npy", part)
    with pytest.warns(UserWarning, match="1.npy: no clock says .* as are 1 more"):
        file = open_file([tmp_path], rate)
    assert_array_equal(file.read(), THIRDS)
    assert file.sweep_starts is None if rate is None else file.sweep_starts.tolist() == [0, 2, 4]


def test_few_of_many_parts_are_open_at_once(tmp_path):
    process = pytest.importorskip("psutil").Process()
    for at in range(60):
        _nwb(tmp_path / f"{at}.nwb", [at], COUNTS[0, 100 * at :][:100])
    before = len(process.open_files())
    file = open_file([tmp_path])
    assert_array_equal(file.read()[0, 0], COUNTS[0])
    assert len(process.open_files()) - before <= 16


def test_a_part_that_changes_is_named(parts):
    paths = parts(0, 100)
    file = open_file(paths)
    paths[1].write_bytes(b"other")
    with pytest.raises(ValueError, match=r"^[^ ]*cell10.abf: it has become shorter"):
        file.read()


def test_what_is_no_list_of_files(parts):
    with pytest.raises(ValueError, match="is empty"):
        open_file([])
    for wrong in ([1, 2], 3, set(parts(0, 100))):
        with pytest.raises(TypeError, match="list"):
            open_file(wrong)
