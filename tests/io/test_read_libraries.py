"""The formats that other libraries read, on files written with those libraries."""

import datetime
import pickle
import sys
import wave
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from packaging.version import Version
from scipy.io import netcdf_file
from support.recordings import write_abf2

from streament.io import _lazy, open_recording
from streament.io._file import open_file
from streament.io._readers.multichannel import edf
from streament.io._readers.shared import handle

LEVELS = np.random.default_rng(0).integers(-30_000, 30_000, (2, 1000), dtype=np.int16)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(_lazy, "CHUNK_VALUES", 700)
    monkeypatch.setattr(handle, "_VALUES_PER_OPENING", 1000)


def check(data, values, rate, names=None, units=None):
    """Both here and as a worker process would get it."""
    assert data.data.npartitions > 1
    assert_allclose(data, values, rtol=1e-12, atol=0)
    assert_array_equal(pickle.loads(pickle.dumps(data.data)), data)
    assert data.attrs.get("rate") == rate
    assert names is None or data["channel"].values.tolist() == names
    assert units is None or data["units"].values.tolist() == units


def check_cut_short(path):
    cut, whole = path.with_stem("cut"), open_file(path).read()
    cut.write_bytes(path.read_bytes()[:-1001])
    with pytest.warns(UserWarning, match="truncated"):
        part = open_file(cut).read()
    assert 740 <= part.shape[2] < 1000
    assert_array_equal(part, whole[..., : part.shape[2]])


def check_truncated(path, **options):
    cut = path.with_stem("cut")
    cut.write_bytes(path.read_bytes()[:-1001])
    with pytest.raises(ValueError, match=r"cut\.\w+: [^\n]*truncated[^\n]*$"):
        open_recording(cut, **options).load()


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_wav(tmp_path, container, subtype):
    soundfile = pytest.importorskip("soundfile")
    soundfile.write(tmp_path / "a.wav", LEVELS.T / 2**15, 44_100, subtype, format=container)
    check(open_recording(tmp_path / "a.wav"), LEVELS / 2**15, 44_100)
    check_cut_short(tmp_path / "a.wav")


def test_wav_keeps_all_24_bits(tmp_path):
    pytest.importorskip("soundfile")
    levels = [-(2**23), -1, 0, 1, 2**23 - 2, 2**23 - 1, 5]
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 3, 96_000, 0, "NONE", ""))
        file.writeframes(b"".join(n.to_bytes(3, "little", signed=True) for n in levels))
    assert_array_equal(open_recording(tmp_path / "a.wav", gain=2**23), [levels])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
def test_wav_is_truncated_only_if_samples_are_lost(tmp_path, subtype):
    soundfile, path = pytest.importorskip("soundfile"), tmp_path / "a.wav"
    soundfile.write(path, LEVELS.T, 44_100, subtype)
    whole = path.read_bytes()
    at, unknown = whole.index(b"data"), b"\xff" * 4
    piped = b"RIFF" + unknown + whole[8 : at + 4] + unknown + whole[at + 8 :]
    for content in (piped, b"RIFF\0\0\1\0" + whole[8:], whole + b"LIST\4\0\0\0INFO"):
        path.write_bytes(content)
        assert_array_equal(open_file(path).read()[0], LEVELS / 2**15)
    # So many chunks fill the log in which libsndfile reports a shortfall.
    path.write_bytes(whole[:at] + b"JUNK\2\0\0\0.." * 900 + whole[at:])
    check_cut_short(path)


def test_wav_whose_header_was_never_finished(tmp_path):
    path = tmp_path / "a.wav"
    pytest.importorskip("soundfile").write(path, LEVELS.T, 44_100)
    head, mark, rest = path.read_bytes().partition(b"data")
    path.write_bytes(head + mark + bytes(4) + rest[4:])
    with pytest.warns(UserWarning, match="never closed"):
        assert_array_equal(open_file(path).read()[0], LEVELS / 2**15)


def write_edf(path, *rates):
    edfio = pytest.importorskip("edfio")
    signals = [
        edfio.EdfSignal(
            LEVELS[at % 2, : 4 * rate] / 10,
            rate,
            label=f"EEG {at}",
            physical_dimension="uV",
            physical_range=(-3276.8, 3276.7),
        )
        for at, rate in enumerate(rates)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "drug")]).write(path)
    return np.array([signal.data for signal in signals if len(signal.data) == 1000])


def test_edf(tmp_path):
    values = write_edf(tmp_path / "a.edf", 250, 250)
    assert_allclose(values, LEVELS / 10, atol=0.11)
    check(open_recording(tmp_path / "a.edf"), values, 250, ["EEG 0", "EEG 1"], ["uV", "uV"])
    check_cut_short(tmp_path / "a.edf")


@pytest.mark.parametrize("name", ["a.bdf", "a.edf", "a.dat"])
def test_bdf_under_any_name(tmp_path, monkeypatch, name):
    edfio = pytest.importorskip("edfio")
    monkeypatch.setattr(edf, "_BLOCK_BYTES", 2000)
    signals = [edfio.BdfSignal(row * 1.001, 100, prefiltering="HP:DC LP:1.5kHz") for row in LEVELS]
    tags = [edfio.EdfAnnotation(1.5, 2, "10 µM"), edfio.EdfAnnotation(7, None, "wash")]
    edfio.Bdf(signals, annotations=tags).write(tmp_path / name)
    data = open_recording(tmp_path / name)
    check(data, [signal.data for signal in signals], 100)
    assert (data.attrs["tag_times"], data.attrs["tag_texts"]) == ([1.5, 7], ["10 µM", "wash"])
    assert open_file(tmp_path / name).amplifier_filters == [1500, 1500]


def test_edf_of_several_rates(tmp_path):
    values = write_edf(tmp_path / "a.edf", 250, 10, 250)
    with pytest.raises(ValueError, match="signal= from '250Hz', '10Hz'"):
        open_recording(tmp_path / "a.edf")
    check(open_recording(tmp_path / "a.edf", signal="250Hz"), values, 250, ["EEG 0", "EEG 2"])
    assert open_recording(tmp_path / "a.edf", signal="EEG 1").shape == (1, 40)


def test_edf_with_gaps_has_sweeps(tmp_path):
    path = tmp_path / "a.edf"
    values = write_edf(path, 250)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14", b"+9\x14"))
    file = open_file(path)
    assert (file.lengths.tolist(), file.sweep_starts.tolist()) == ([750, 250], [0, 9])
    assert_array_equal(file.read([1], stop=250)[0], values[:, 750:])


def write_tdms(path, *channels):
    nptdms = pytest.importorskip("nptdms")
    with nptdms.TdmsWriter(path) as writer:
        for part in (slice(0, 300), slice(300, None)):
            writer.write_segment(
                [nptdms.ChannelObject(g, n, v[part], p) for g, n, v, p in channels]
            )


def test_tdms_scaled_waveforms(tmp_path):
    properties = {
        "wf_increment": 2e-5,
        "unit_string": "pA",
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": "Linear",
        "NI_Scale[0]_Linear_Slope": 0.25,
        "NI_Scale[0]_Linear_Y_Intercept": 0.125,
    }
    path = tmp_path / "a.tdms"
    write_tdms(path, ("g", "a", LEVELS[0], properties), ("g", "b", LEVELS[1, :500], properties))
    values = LEVELS * 0.25 + 0.125
    values[1, 500:] = np.nan
    check(open_recording(path), values, 50_000, ["a", "b"], ["pA", "pA"])


def test_tdms_beside_a_stale_index(tmp_path):
    nptdms, path = pytest.importorskip("nptdms"), tmp_path / "a.tdms"
    for mode, part in (("w", LEVELS[0, :300]), ("a", LEVELS[0, 300:])):
        with nptdms.TdmsWriter(str(path), mode, index_file=mode == "w") as writer:
            writer.write_segment([nptdms.ChannelObject("g", "a", part)])
    assert_array_equal(open_recording(path), LEVELS[:1])


def test_tdms_cut_anywhere_gives_what_is_whole(tmp_path):
    path = tmp_path / "a.tdms"
    write_tdms(path, ("g", "a", LEVELS[0], {}), ("g", "b", LEVELS[1], {}))
    whole = path.read_bytes()
    second = whole.index(b"TDSm", 4)
    cuts = [whole[: second + size] for size in (1, 27, 28, 60, 200, 1500, 2001, 2800)]
    for content in [*cuts, whole[:second] + bytes(999)]:
        path.write_bytes(content)
        with pytest.warns(UserWarning, match="truncated"):
            found = open_file(path).read()[0]
        assert found.shape[1] == max(1000 - (len(whole) - len(content) + 1) // 2, 300)
        assert_array_equal(found, LEVELS[:, : found.shape[1]])


def test_tdms_groups_and_time_channels(tmp_path):
    path = tmp_path / "a.tdms"
    stamps = np.datetime64("2024-01-01", "us") + np.arange(1000) * np.timedelta64(4, "ms")
    write_tdms(
        path,
        ("one", "Time (ms)", np.arange(1000) / 10, {}),
        ("one", "a", LEVELS[0], {}),
        ("two", "when", stamps, {}),
        ("two", "b", LEVELS[1], {}),
        ("mixed", "c", LEVELS[0], {"wf_increment": 0.1}),
        ("mixed", "d", LEVELS[1], {"wf_increment": 0.2}),
    )
    with pytest.raises(ValueError, match="signal= from 'mixed', 'one', 'two'"):
        open_recording(path)
    with pytest.raises(ValueError, match="signal='mixed/c'"):
        open_recording(path, signal="mixed")
    check(open_recording(path, signal="one"), LEVELS[:1], 10_000, ["a"])
    check(open_recording(path, signal="two"), LEVELS[1:], 250, ["b"])
    check(open_recording(path, signal="mixed/d"), LEVELS[1:], 5, ["d"])


@pytest.fixture
def nwb(tmp_path):
    pynwb = pytest.importorskip("pynwb")
    file = pynwb.NWBFile("test", "id", datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC))

    def save():
        with pynwb.NWBHDF5IO(tmp_path / "a.nwb", "w") as writer:
            writer.write(file)
        return tmp_path / "a.nwb"

    return pynwb, file, file.create_device("amplifier"), save


def test_nwb_extracellular(nwb):
    pynwb, file, device, save = nwb
    group = file.create_electrode_group("shank", "", "CA1", device)
    for number in (10, 11, 12):
        file.add_electrode(id=number, group=group, location="CA1")
    series = pynwb.ecephys.ElectricalSeries(
        name="raw",
        data=LEVELS.T,
        electrodes=file.create_electrode_table_region([2, 0], "two"),
        rate=30_000.0,
        conversion=0.5,
        offset=0.125,
        channel_conversion=[1.0, 4.0],
    )
    file.add_acquisition(series)
    times = np.arange(1000) / 50
    file.add_acquisition(
        pynwb.TimeSeries(name="speed", data=LEVELS[0], unit="m/s", timestamps=times)
    )
    path = save()
    with pytest.raises(ValueError, match="'acquisition/raw', 'acquisition/speed'"):
        open_recording(path)
    values = LEVELS * [[0.5], [2]] + 0.125
    check(open_recording(path, signal="raw"), values, 30_000, ["ch12", "ch10"], ["V", "V"])
    check(open_recording(path, signal="acquisition/speed"), LEVELS[:1], 50, ["speed"], ["m/s"])
    check_truncated(path, signal="raw")


def test_nwb_patch_clamp_series_become_sweeps(nwb):
    pynwb, file, device, save = nwb
    electrode = file.create_icephys_electrode(name="pipette", description="", device=device)
    shared = {"electrode": electrode, "rate": 2e4, "gain": 1.0, "conversion": 1e-12}
    for number, samples in ((10, LEVELS[1, :600]), (9, LEVELS[0])):
        options = {"data": samples, "sweep_number": np.uint32(number), **shared}
        file.add_acquisition(pynwb.icephys.VoltageClampSeries(name=f"r{number}", **options))
        file.add_stimulus(pynwb.icephys.VoltageClampStimulusSeries(name=f"s{number}", **options))
    path = save()
    values = LEVELS[:, np.newaxis] * 1e-12
    values[1, :, 600:] = np.nan
    check(open_recording(path), values, 20_000, ["pipette"], ["A"])
    assert open_recording(path, signal="s10")["units"].item() == "V"


def test_nwb_clock_and_stimulus_under_an_unknown_extension(nwb):
    pynwb, file, device, save = nwb
    electrode = file.create_icephys_electrode(name="pipette", description="", device=device)
    command = np.where((np.arange(1000) // 100) == 2, -0.08, -0.07)
    for number, samples in ((9, LEVELS[0]), (10, LEVELS[1])):
        shared = {"electrode": electrode, "rate": 2e4, "gain": 1.0, "starting_time": 2.0 * number}
        icephys = pynwb.icephys
        file.add_acquisition(icephys.VoltageClampSeries(name=f"r{number}", data=samples, **shared))
        file.add_stimulus(
            icephys.VoltageClampStimulusSeries(name=f"s{number}", data=command, **shared)
        )
    file.add_acquisition(
        pynwb.TimeSeries(name="notes", data=["+drug"], unit="n/a", timestamps=[19.0])
    )
    file.add_epoch(20.0, 21.0, ["wash"])
    with pytest.importorskip("h5py").File(save(), "a") as stored:
        stored.attrs.update(namespace="ndx-unknown", neurodata_type="LabFile")
        path = stored.filename
    found = open_file(path, blank="protocol")
    assert found.sweep_starts.tolist() == [18, 20]
    assert (found.tag_times, found.tag_texts) == ([19, 20], ["+drug", "wash"])
    assert found.blanks.of(1) == [(200, 340)]


@pytest.fixture(params=["h5netcdf", "scipy", "zarr2", "zarr3"])
def store(request, tmp_path):
    kind = request.param
    pytest.importorskip(kind.rstrip("23"))

    def store(data):
        path = tmp_path / ("a.zarr" if kind.startswith("zarr") else "a.nc")
        if kind.startswith("zarr"):
            data.to_zarr(path, zarr_format=int(kind[-1]), consolidated=False)
        else:
            data.to_netcdf(path, engine=kind)
        return path

    store.kind = kind
    return store


@pytest.mark.filterwarnings("ignore:.*Zarr (V3|format 3)")
class TestLabelledArrays:
    def test_what_was_opened_can_be_saved_and_opened(self, store, tmp_path):
        np.save(tmp_path / "a.npy", np.stack([LEVELS, -LEVELS, LEVELS]))
        data = open_recording(tmp_path / "a.npy", 1e6 / 2480, units="pA")
        again = open_recording(store(data.transpose("time", "channel", "sweep")))
        check(again, data, 1e6 / 2480, ["ch0", "ch1"], ["pA", "pA"])

    @pytest.mark.parametrize("texts", [[b"+drug"], [b"10 \xb5M", b"wash, 2"]])
    def test_the_clock_is_saved_and_read_back(self, store, tmp_path, texts):
        tags = list(enumerate(texts, 3))
        path = write_abf2(tmp_path / "a.abf", [LEVELS, -LEVELS], starts=[1, 6], tags=tags)
        data = open_recording(path)
        if store.kind == "scipy":  # classic NetCDF has no lists of texts
            data.attrs = {"rate": data.attrs["rate"]}
        again = open_recording(store(data))
        assert again.attrs == data.attrs
        assert again["sweep_start"].values.tolist() == [1, 6]

    def test_a_packed_variable_for_each_channel(self, store):
        values = LEVELS / 4
        values[0, 5] = np.nan
        data = xr.Dataset(
            {"Im": ("time", values[0], {"units": "pA"}), "Vm": ("time", values[1]), "n": 3},
            {"time": pd.date_range("2024-01-01", periods=1000, freq="50us")},
        )
        data["Im"].encoding = {"dtype": "int16", "scale_factor": 0.25, "_FillValue": -32768}
        path = store(data)
        check(open_recording(path), values, 20_000, ["Im", "Vm"], ["pA", ""])
        check(open_recording(path, signal="Vm"), values[1:], 20_000, ["Vm"])

    def test_several_variables_and_uneven_times(self, store):
        dims = ("electrode", "t")
        data = xr.Dataset({"raw": (dims, LEVELS), "negated": (dims, -LEVELS)})
        path = store(data.assign_coords(t=("t", np.arange(1000.0) ** 2, {"units": "ms"})))
        with pytest.raises(ValueError, match="signal="):
            open_recording(path)
        with pytest.raises(ValueError, match="rate="):
            open_recording(path, signal="raw")
        check(open_recording(path, 10, signal="negated"), -LEVELS, 10)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_truncated_netcdf(tmp_path, engine):
    pytest.importorskip(engine)
    xr.DataArray(LEVELS, dims=("channel", "time")).to_netcdf(tmp_path / "a.nc", engine=engine)
    check_truncated(tmp_path / "a.nc")


@pytest.mark.parametrize("version", [2, 3])
def test_bare_zarr_array(tmp_path, version):
    zarr = pytest.importorskip("zarr")
    array = zarr.create_array(tmp_path / "a", shape=(1000, 2), dtype="i2", zarr_format=version)
    array[:] = LEVELS.T
    array[7] = 0  # the store's fill value, but a sample like any other
    array.attrs["sampling_rate"] = 2500
    check(open_recording(tmp_path / "a"), array[:].T, 2500, ["ch0", "ch1"])


@pytest.mark.parametrize("version", [2, 3])
def test_zeros_in_a_zarr_group_are_samples(tmp_path, version):
    group = pytest.importorskip("zarr").open_group(tmp_path / "a.zarr", zarr_format=version)
    dims = (
        {"attributes": {"_ARRAY_DIMENSIONS": ["t"]}} if version == 2 else {"dimension_names": ["t"]}
    )
    group.create_array("Im", shape=(4,), dtype="f4", fill_value=0, **dims)[:] = [1, 0, 0, 2]
    assert_array_equal(open_recording(tmp_path / "a.zarr"), [[1, 0, 0, 2]])


@pytest.mark.parametrize(("dtype", "unwritten"), [("f4", 9.96921e36), ("i2", -32767)])
def test_what_netcdf_never_wrote_is_missing(tmp_path, dtype, unwritten):
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        file.createDimension("time", 3)
        file.createVariable("Im", dtype, ["time"])[:] = [0, unwritten, 2]
    assert_array_equal(open_recording(tmp_path / "a.nc"), [[0, np.nan, 2]])


def test_neo_segments_become_sweeps(tmp_path):
    path = write_abf2(tmp_path / "a.abf", [LEVELS, -LEVELS], starts=[1, 6])
    data = open_recording(path, format="neo:axon")
    keeps_spaces = Version(version("neo")) >= Version("0.14.6")
    check(data, open_recording(path), 20_000, ["IN 0", "IN 1"] if keeps_spaces else ["IN0", "IN1"])
    assert_allclose(data["sweep_start"], [1, 6])
    with pytest.raises(ValueError, match=r"no reader 'Pickle'.*Spike2"):
        open_recording(path, format="neo:Pickle")


@pytest.mark.parametrize("content", [b"", b"time,current\n0,1\n" * 50, bytes(range(256)) * 9])
@pytest.mark.parametrize(
    "extension",
    [
        "abf",
        "atf",
        "edf",
        "nc",
        "npy",
        "nwb",
        "tdms",
        "wav",
        "zarr",
        "smr",
        "wcp",
        "edr",
        "edh",
        "fast5",
        "h5",
        "ibw",
        "mat",
        "npz",
        "oebin",
        "vhdr",
        "hea",
        "pod5",
        "rhd",
    ],
)
def test_wrong_type_gets_one_line(tmp_path, extension, content):
    (tmp_path / f"a.{extension}").write_bytes(content)
    with pytest.raises((ValueError, ImportError), match=r"^[^\n]+; [^\n]+$"):
        open_recording(tmp_path / f"a.{extension}")


@pytest.mark.parametrize(
    ("name", "library", "extra"),
    [
        ("a.edf", "edfio", "edf"),
        ("a.nc", "h5netcdf", "netcdf"),
        ("a.ibw", "igor2.binarywave", "igor"),
        ("a.pod5", "pod5", "pod5"),
        ("a.hea", "wfdb", "wfdb"),
        ("a.tdms", "nptdms", "tdms"),
        ("a.wav", "soundfile", "wav"),
        ("a.zarr", "zarr", "zarr"),
    ],
)
def test_an_absent_extra_gives_the_install_command(tmp_path, monkeypatch, name, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    (tmp_path / name).write_bytes(b"something")
    with pytest.raises(ImportError, match=rf"pip install .*\[{extra}\]"):
        open_recording(tmp_path / name)
