"""BrainVision, SpikeGLX, Intan, Neuralynx, WFDB and POD5, on files that the tests build."""

import datetime
import os
import pickle
import uuid
import warnings

import numpy as np
import pytest
from neo import rawio
from numpy.testing import assert_allclose, assert_array_equal
from support.recordings import write_brainvision, write_intan, write_neuralynx, write_spikeglx

from streament.io._file import open_file
from streament.io._paths import find_recordings

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.random.default_rng(0).integers(0, 2000, (3, 600), dtype=np.int16)
CHANNELS = ["Cz,,0.1,µV", r"Schläfe\1 links,,,mV", "Pz,,2"]
GAINS = np.array([[0.1], [1], [2]])


def values(file):
    """Of the one sweep, as a worker process would get them."""
    whole, part = file.read(), pickle.loads(pickle.dumps(file)).read(start=33, stop=201)
    assert_array_equal(part, whole[..., 33:201])
    (sweep,) = whole
    return sweep


def by_neo(reader):
    with warnings.catch_warnings(action="ignore"):
        reader.parse_header()
    return reader


@pytest.mark.parametrize("dtype", ["<i2", ">i2", "<u2", "<i4", "<f4"])
@pytest.mark.parametrize("settings", [{}, {"DataOrientation": "VECTORIZED", "encoding": "cp1252"}])
def test_brainvision(tmp_path, dtype, settings):
    markers = ["New Segment,,1,1,0", "Comment,Lösung,251,1,0", "Stimulus,,1,1,0"]
    path = write_brainvision(
        tmp_path / "a.vhdr", COUNTS.astype(dtype), CHANNELS, markers, **settings
    )
    for name in (path, path.with_suffix(".eeg"), path.with_suffix(".vmrk")):
        file = open_file(name)
        assert_allclose(values(file), COUNTS * GAINS, rtol=1e-15)
        assert (file.names, file.units) == (["Cz", "Schläfe, links", "Pz"], ["uV", "mV", "uV"])
        assert (file.tag_times, file.tag_texts) == ([0, 0.25], ["Stimulus", "Lösung"])
    assert find_recordings([tmp_path]) == [path]


def test_neo_still_misreads_brainvision(tmp_path):
    """When this fails neo has been mended, and may replace our reader."""
    path = write_brainvision(
        tmp_path / "a.vhdr", COUNTS.astype("f4"), CHANNELS[:1] * 3, ["Comment,a,1,1,0"]
    )
    reader = by_neo(rawio.BrainVisionRawIO(path))
    assert reader.header["signal_channels"]["gain"][0] == 1
    assert reader.get_event_timestamps()[0][0] == 1
    for format in ("neo", "neo:BrainVision"):
        assert open_file(path, format=format).gains[0] == 0.1


def test_brainvision_pauses_are_sweeps(tmp_path):
    markers = [f"New Segment,,{at},1,0,202401011000{s}000000" for at, s in ((1, "00"), (401, "30"))]
    file = open_file(
        write_brainvision(tmp_path / "a.vhdr", COUNTS, CHANNELS, [*markers, "Comment,drug,501,1,0"])
    )
    assert (file.lengths.tolist(), file.sweep_starts.tolist(), file.tag_times) == (
        [400, 200],
        [0, 30],
        [30.1],
    )
    assert_array_equal(file.read_counts([1], stop=200)[0], COUNTS[:, 400:])


def test_brainvision_renamed_rounded_and_cut_in_its_last_channel(tmp_path):
    settings = {"DataOrientation": "VECTORIZED", "DataPoints": 600, "SamplingInterval": 3333.33}
    write_brainvision(tmp_path / "a.vhdr", COUNTS, CHANNELS, **settings).rename(tmp_path / "b.vhdr")
    os.truncate(tmp_path / "a.eeg", 3599)
    with pytest.warns(UserWarning, match="truncated"):
        file = open_file(tmp_path / "a.eeg")
    assert_array_equal(file.read_counts()[0], COUNTS[:, :599])
    assert file.rate == 300


def test_brainvision_that_lacks_something(tmp_path):
    path = write_brainvision(
        tmp_path / "a.vhdr", COUNTS, CHANNELS, MarkerFile=None, DataFile="old.eeg"
    )
    assert open_file(path).shape == (1, 3, 600)
    write_brainvision(path, COUNTS, CHANNELS).with_suffix(".vmrk").unlink()
    os.truncate(path.with_suffix(".eeg"), 3599)
    with (
        pytest.warns(UserWarning, match="marker file"),
        pytest.warns(UserWarning, match="truncated"),
    ):
        assert_array_equal(open_file(path).read_counts()[0], COUNTS[:, :599])
    path.with_suffix(".eeg").unlink()
    with pytest.raises(ValueError, match=r"put 'a\.eeg' beside it"):
        open_file(path)
    with pytest.raises(ValueError, match=r"not read \(dataformat 'ASCII'"):
        open_file(write_brainvision(path, COUNTS, CHANNELS, DataFormat="ASCII"))


def test_a_spikeglx_file_is_one_run_and_a_folder_all(tmp_path):
    names = ["MN0C0", "XA0", "XD0"]
    paths = [
        write_spikeglx(tmp_path / f"cell_g0_t{at}.nidq.bin", COUNTS + at, names, firstSample=first)
        for at, first in enumerate((1000, 1600, 5000))
    ]
    for name in (paths[1], paths[1].with_suffix(".meta")):
        assert_allclose(
            values(open_file(name)), (COUNTS[:2] + 1) * np.array([[5 / 200], [5]]) / 32768
        )
    assert open_file(tmp_path).sweep_starts.tolist() == [0.1, 0.16, 0.5]
    assert open_file(paths).lengths.tolist() == [1200, 600]
    assert_array_equal(values(open_file(paths[0], signal="nidq-SYNC")), COUNTS[2:])


def test_digital_lines_are_tags_but_for_the_sync_wave(tmp_path):
    at = np.arange(600)
    word = (at // 50 % 2) + 4 * ((at >= 100) & (at < 350))
    lines = {"niXDChans1": "0,2:3", "syncSourceIdx": 1, "syncNiChanType": 0, "syncNiChan": 0}
    file = open_file(
        write_spikeglx(
            tmp_path / "a_g0_t0.nidq.bin", np.array([at, word], "i2"), ["XA0", "XD0"], **lines
        )
    )
    assert (file.tag_times, file.tag_texts) == ([0.01, 0.035], ["XD2 ON", "XD2 OFF"])


PROBE_1 = {"~imroTbl": "(0,3)(0 0 0 500 250 1)(1 0 0 1000 50 1)(2 0 0 2000 125 1)"}


@pytest.mark.parametrize(
    ("band", "fields", "gains"),
    [
        ("AP", PROBE_1, [512 * 1000, 512 * 2000]),
        ("LF", PROBE_1, [512 * 50, 512 * 125]),
        ("AP", {"imDatPrb_type": 24, "~imroTbl": "(24,3)(0 0 0 0 0)"}, [8192 * 80] * 2),
        ("AP", {"imDatPrb_type": 2013, "imMaxInt": 2048, "imChan0apGain": 100}, [2048 * 100] * 2),
        ("LF", {"imDatPrb_type": 1110, "~imroTbl": "(1110,0,0,500,250,1)(0 0 0)"}, [512 * 250] * 2),
    ],
)
def test_the_gains_of_probes(tmp_path, band, fields, gains):
    path = tmp_path / f"a_g0_t0.imec0.{band.lower()}.bin"
    file = open_file(write_spikeglx(path, COUNTS, [f"{band}1", f"{band}2", "SY0"], **fields))
    assert file.units == ["uV", "uV"]
    assert_allclose(values(file), COUNTS[:2] * 0.6e6 / np.array(gains)[:, np.newaxis])


def test_neo_still_misreads_a_subset_of_a_probe(tmp_path):
    """When this fails neo has been mended, and may replace our reader."""
    fields = PROBE_1 | {"imDatPrb_pn": "PRB_1_4_0480_1", "snsApLfSy": "2,0,1"}
    path = write_spikeglx(
        tmp_path / "a_g0_t0.imec0.ap.bin", COUNTS, ["AP1", "AP2", "SY0"], **fields
    )
    gains = by_neo(rawio.SpikeGLXRawIO(tmp_path)).header["signal_channels"]["gain"]
    assert gains[0] == 2 * open_file(path).gains[0]


def test_spikeglx_that_was_never_closed(tmp_path):
    path = write_spikeglx(
        tmp_path / "a_g0_t0.nidq.bin", COUNTS, ["XA0", "XA1", "XA2"], fileSizeBytes=None
    )
    os.truncate(path, 3599)
    with pytest.warns(UserWarning, match="never closed"):
        assert_array_equal(open_file(path).read_counts()[0], COUNTS[:, :599])


def test_intan_is_cut_at_its_gaps(tmp_path):
    path = write_intan(tmp_path / "a.rhd", COUNTS, np.r_[0:240, 2000:2360])
    with pytest.warns(UserWarning, match="jump at sample 240, so it is read as 2 sweeps"):
        file = open_file(path)
    assert (file.lengths.tolist(), file.sweep_starts.tolist()) == ([240, 360], [0, 0.1])
    assert_allclose(file.read([1])[0], COUNTS[:, 240:] * 0.195, atol=1e-9)


def test_intan_in_parts_of_which_the_last_is_cut_short(tmp_path):
    paths = [write_intan(tmp_path / f"{n}.rhd", COUNTS, n + np.arange(600)) for n in (0, 600)]
    os.truncate(paths[1], paths[1].stat().st_size - 1)
    with pytest.raises(ValueError, match="multiple"):  # until neo reads such a file itself
        by_neo(rawio.IntanRawIO(paths[1]))
    with pytest.warns(UserWarning, match="600.rhd: it is truncated"):
        file = open_file(paths)
    assert_allclose(values(file), np.hstack([COUNTS, COUNTS[:, :540]]) * 0.195, atol=1e-9)


def test_a_neuralynx_file_is_not_its_whole_folder(tmp_path):
    counts = np.tile(COUNTS[:2, :512], 2)
    paths = [write_neuralynx(tmp_path / f"CSC{at}.ncs", row, at) for at, row in enumerate(counts)]
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(values(open_file(paths[1])), counts[1:] / 2)
        assert_allclose(values(open_file(tmp_path)), counts / 2)


def test_neuralynx_in_parts_and_with_a_gap(tmp_path):
    paths, counts = [tmp_path / part / "CSC1.ncs" for part in "ab"], np.tile(COUNTS[0, :512], 4)
    for path, timing in zip(paths, [(10**6, 0), (10**6 + 64_000, 5000)], strict=True):
        path.parent.mkdir()
        write_neuralynx(path, counts, 1, *timing)
    with warnings.catch_warnings(action="ignore"):
        file = open_file(paths)
    assert file.lengths.tolist() == [3584, 512]
    assert_allclose(file.sweep_starts, [0, 0.117])


def test_a_file_of_old_open_ephys_is_not_its_whole_folder(tmp_path):
    counts = np.tile(COUNTS[:, :512], 2)
    fields = {
        "sampleRate": 30_000,
        "bitVolts": 0.5,
        "version": 0.4,
        "date_created": "'1-Jan-2024 100000'",
    }
    fields |= {"channel": "'CH'", "channelType": "'Continuous'"}
    header = "".join(f"header.{k} = {v};\n" for k, v in fields.items()).encode().ljust(1024)
    for name, row in zip(("CH1", "CH2", "ADC1"), counts, strict=True):
        record = bytes(8) + b"\0\4\0\0" + row.astype(">i2").tobytes() + bytes(10)
        later = b"\0\4" + record[2:]
        (tmp_path / f"100_{name}.continuous").write_bytes(header + record + later)
    file = open_file(tmp_path / "100_CH2.continuous")
    assert file.names == ["CH2"]
    assert_array_equal(values(file), np.tile(counts[1:2], 2) / 2)


@pytest.fixture
def wfdb():
    with warnings.catch_warnings(action="ignore"):
        return pytest.importorskip("wfdb")


def test_wfdb_whose_last_segment_is_cut_short(tmp_path, wfdb):
    (tmp_path / "a.hea").write_text("a/3 1 250 1800\na_1 600\na_2 600\na_3 600\n")
    for at, counts in enumerate(COUNTS, 1):
        (tmp_path / f"a_{at}.hea").write_text(f"a_{at} 1 250 600\na_{at}.dat 16 1 16 0 0 0 0 II\n")
        (tmp_path / f"a_{at}.dat").write_bytes(counts.tobytes()[: -3 if at == 3 else None])
    assert find_recordings([tmp_path]) == [tmp_path / "a.hea"]
    with pytest.warns(UserWarning, match="1,798 of its 1,800"):
        assert_array_equal(open_file(tmp_path).read().ravel(), COUNTS.ravel()[:1798])


@pytest.mark.parametrize("format", ["16", "212", "516"])
def test_wfdb(tmp_path, wfdb, format):
    counts = COUNTS[:2].copy()
    counts[1, 7] = -2048 if format == "212" else -32768
    scale = {"fmt": [format] * 2, "adc_gain": [200, 50], "baseline": [10, 0], "write_dir": tmp_path}
    with warnings.catch_warnings(action="ignore"):
        wfdb.wrsamp("a", 250, ["mV", "mmHg"], ["II", "BP"], d_signal=counts.T, **scale)
        wfdb.wrann(
            "a", "atr", np.array([5, 500]), ["N", "+"], aux_note=["", "(AFIB"], write_dir=tmp_path
        )
    expected = np.where(counts < 0, np.nan, (counts - [[10], [0]]) / [[200], [50]])
    for name in ("a.hea", "a.dat"):
        file = open_file(tmp_path / name)
        assert_array_equal(values(file), expected)
        assert (file.rate, file.names, file.units) == (250, ["II", "BP"], ["mV", "mmHg"])
        assert (file.tag_times, file.tag_texts) == ([2], ["(AFIB"])
    assert find_recordings([tmp_path]) == [tmp_path / "a.hea"]
    if format != "516":
        os.truncate(tmp_path / "a.dat", (tmp_path / "a.dat").stat().st_size - 1)
        with pytest.warns(UserWarning, match="599 of its 600"):
            assert_array_equal(values(open_file(tmp_path / "a.hea")), expected[:, :599])


@pytest.mark.parametrize("length", [" 600", ""])
def test_wfdb_of_two_rates(tmp_path, wfdb, length):
    COUNTS.T.tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(
        f"a 2 100{length}\na.dat 16x2 1/mV 16 0 0 0 0 ECG\na.dat 16 1/V 16 0 0 0 0 Resp\n"
    )
    with pytest.raises(ValueError, match="'200Hz', '100Hz'"):
        open_file(tmp_path / "a.hea")
    assert_array_equal(values(open_file(tmp_path / "a.hea", signal="ECG")), [COUNTS[:2].T.ravel()])


def test_wfdb_in_segments(tmp_path, wfdb):
    signal = "{}.dat 16 1/mV 16 0 0 0 0 {}\n"
    for name, row, channel in ("b", COUNTS[0], "II"), ("c", COUNTS[1], "V"):
        row.tofile(tmp_path / f"{name}.dat")
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 100 600\n" + signal.format(name, channel))
    layout = "".join(f"~ 0 1/mV 16 0 0 0 0 {channel}\n" for channel in ("II", "V"))
    (tmp_path / "a_layout.hea").write_text("a_layout 2 100 0\n" + layout)
    (tmp_path / "a.hea").write_text("a/4 2 100 1300\na_layout 0\nb 600\n~ 100\nc 600\n")
    expected = np.full((2, 1300), np.nan)
    expected[0, :600], expected[1, 700:] = COUNTS[:2]
    file = open_file(tmp_path / "a.hea")
    assert_array_equal(values(file), expected)
    assert_array_equal(file.read(start=610, stop=690)[0], expected[:, 610:690])


def test_pod5(tmp_path):
    pod5 = pytest.importorskip("pod5")
    now = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    fields = dict.fromkeys(pod5.RunInfo.__annotations__, "")
    fields |= {"acquisition_start_time": now, "protocol_start_time": now, "sample_rate": 4000}
    run = pod5.RunInfo(
        **fields | {"adc_max": 4095, "adc_min": -4096, "context_tags": {}, "tracking_id": {}}
    )
    ids = [uuid.UUID(int=at + 1) for at in range(3)]
    end = pod5.EndReason(pod5.EndReasonEnum.SIGNAL_POSITIVE, False)
    with pod5.Writer(tmp_path / "a.pod5") as writer:
        for at, (name, row) in enumerate(zip(ids, COUNTS, strict=True)):
            scale = pod5.Calibration(offset=at, scale=0.25)
            writer.add_read(
                pod5.Read(name, pod5.Pore(1, 1, "x"), scale, at, 0, 0.0, end, run, signal=row)
            )
    with pytest.raises(ValueError, match=f"several signals.*{ids[2]}"):
        open_file(tmp_path / "a.pod5")
    file = open_file(tmp_path / "a.pod5", signal=str(ids[2]))
    assert_array_equal(values(file), (COUNTS[2:] + 2) / 4)
    assert (file.rate, file.units) == (4000, ["pA"])
