"""Each rule of a format that a reader once broke, on files that the tests build."""

import gzip
import json
import struct

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from support.recordings import write_abf1, write_abf2, write_heka, write_open_ephys, write_wcp

from streament.io._file import open_file
from streament.io._paths import find_recordings

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (3, 2, 256), dtype=np.int16)
ABF_GAIN = 10 / 32768 / float(np.float32(0.01))


@pytest.mark.parametrize(("version", "gains"), [(1.5, [1, 500]), (1.65, [4, 500]), (1.7, [4, 4])])
def test_the_telegraphed_gain_of_an_old_abf(tmp_path, version, gains):
    changes = [(4, "f", version), (262, "3h2f", 1, 1, 0, 500, 5000)]
    file = open_file(write_abf1(tmp_path / "a.abf", COUNTS, changes=changes))
    assert_allclose(file.gains, ABF_GAIN / np.array(gains))
    assert file.amplifier_filters[1] == (5000 if version < 1.7 else 2000)


@pytest.mark.parametrize("is_on", [False, True])
def test_a_signal_conditioner_counts_only_when_it_is_on(tmp_path, is_on):
    changes = [(1050, "2f", 10, 10), (1114, "2f", 3, 3), (1410, "h", is_on)]
    file = open_file(write_abf1(tmp_path / "a.abf", COUNTS, changes=changes))
    assert_allclose(file.read(), COUNTS * ABF_GAIN / 4 / (10 if is_on else 1) - 3 * is_on)


def test_round_rates_stay_round(tmp_path):
    assert (
        open_file(write_abf1(tmp_path / "a.abf", COUNTS, changes=[(122, "f", 1e6 / 6e4)])).rate
        == 30_000
    )
    for rate in (25_000, 12_500, 50_000, 100_000, 3125):
        rows = (f"{at / rate:.5f},1\n" for at in range(1000))
        (tmp_path / "a.csv").write_text("Time (s),I\n" + "".join(rows))
        np.savez(tmp_path / "a.npz", I=COUNTS[0, 0], fs=1 / (1 / rate))
        assert open_file(tmp_path / "a.csv").rate == open_file(tmp_path / "a.npz").rate == rate


def test_winwcp_zero_level_range_and_converter(tmp_path):
    ranges = np.array([[1.0, 0], [2, 0], [0, 5]])
    path = write_wcp(tmp_path / "a.wcp", COUNTS, ranges, ADCMAX=2047, YZ0=600, NC="=2")
    scale = np.where(ranges, ranges, 10)[..., np.newaxis] / 2048 / 0.5
    assert_allclose(open_file(path).read(), (COUNTS - [[600], [0]]) * scale, atol=1e-12)


def test_winwcp_channels_of_no_stated_order_descend(tmp_path):
    path = write_wcp(tmp_path / "a.wcp", COUNTS, np.ones((3, 2)))
    path.write_bytes(
        path.read_bytes().replace(b"\nYO", b"\nXX").replace(b"ACCEPTED", b"REJECTED", 1)
    )
    with pytest.warns(UserWarning, match="rejected in WinWCP are read too: '0'"):
        assert_array_equal(open_file(path).read_counts(), COUNTS[:, ::-1])


@pytest.mark.parametrize(("first", "steps"), [((0, 0.001), [(20, 100)]), ((1, 0.001), [(0, 60)])])
def test_heka_recording_that_starts_late(tmp_path, first, steps):
    segments = [(0.002, 0, 0), (0.004, -0.01, 0), (0.02, 0, 0)]
    path = write_heka(tmp_path / "a.dat", [COUNTS], segments=segments, first=first)
    assert open_file(path).commands()[0] == steps


def _elements(folder, rate, device="e4"):
    header = f"EDH Version: 2.0\nElements {device}\nChannels: 1\nRange: 2 nA\n"
    header += f"Sampling frequency (SR): {rate}\n"
    (folder / "pore.edh").write_text(header)
    for number, part in enumerate(COUNTS):
        part.T.astype("<f4").tofile(folder / f"pore_{number:03}.dat")
    return folder / "pore.edh"


@pytest.mark.parametrize(
    ("stated", "device", "rate"),
    [
        ("1.25 kHz", "e4", 1220.703125),
        ("10 kHz", "eNPR", 9765.625),
        ("50 kHz", "e4", 5e4),
        ("10 kHz", "ePatch", 1e4),
    ],
)
def test_the_true_rate_of_elements(tmp_path, stated, device, rate):
    assert open_file(_elements(tmp_path, stated, device)).rate == rate


def test_the_parts_of_elements_know_their_place(tmp_path):
    _elements(tmp_path, "50 kHz")
    parts = sorted(tmp_path.glob("*.dat"))
    assert open_file(parts[1:]).lengths.tolist() == [512]
    assert open_file(parts[::2]).sweep_starts.tolist() == [0, 512 / 5e4]


def test_a_folder_or_a_pattern_of_one_recording_opens_it(tmp_path):
    write_abf1(tmp_path / "a.abf", COUNTS)
    (tmp_path / "notes.txt").write_text("A good cell.")
    assert open_file(tmp_path).shape == open_file(tmp_path / "*.abf").shape == COUNTS.shape
    write_abf1(tmp_path / "b.abf", COUNTS)
    with pytest.raises(ValueError, match="name a file"):
        open_file(tmp_path)
    with pytest.raises(ValueError, match="several files"):
        open_file(tmp_path / "*.abf")


def test_notes_in_a_folder_are_no_recordings(tmp_path):
    header = _elements(tmp_path, "50 kHz")
    (tmp_path / "pore_lab_book.txt").write_text("1\n2\n")
    (tmp_path / "day 3.txt").write_text("10:15 added 10 uM of drug\n10:20 washed it out\n")
    (tmp_path / "table.txt").write_text("A long title\n" * 50 + "1.5\n" * 20, "utf-16")
    assert find_recordings([tmp_path]) == [header, tmp_path / "table.txt"]


def _edit_structure(folder, edit):
    structure = json.loads((folder / "structure.oebin").read_text())
    edit(structure, structure["continuous"][0])
    (folder / "structure.oebin").write_text(json.dumps(structure))


@pytest.mark.parametrize(
    ("name", "stated", "scale", "unit"),
    [
        ("AI0", "", 3e-4, "V"),
        ("ADC1", "uV", 1.5e-4, "V"),
        ("AUX1", "mV", 0.0374, "mV"),
        ("AP1", "", 0.195, "uV"),
    ],
)
def test_open_ephys_units_and_sync_word(tmp_path, name, stated, scale, unit):
    write_open_ephys(tmp_path, COUNTS[0])
    channels = [
        {"channel_name": each, "units": stated, "bit_volts": scale} for each in (name, "AP_SYNC")
    ]
    _edit_structure(tmp_path, lambda _, stream: stream.update(channels=channels))
    file = open_file(tmp_path)
    assert file.units == [unit]
    assert_array_equal(file.read_counts()[0], COUNTS[0, :1])
    assert_array_equal(open_file(tmp_path, signal=file.signals[1]).read_counts()[0], COUNTS[0, 1:])


@pytest.mark.parametrize("is_synchronised", [False, True])
def test_open_ephys_messages_on_another_streams_clock(tmp_path, is_synchronised):
    write_open_ephys(
        tmp_path, COUNTS[0], first=60_000, messages=[(60_120, "Lösung".encode("cp1252"))]
    )
    slow = tmp_path / "continuous" / "slow"
    slow.mkdir()
    COUNTS[1].tofile(slow / "continuous.dat")
    np.save(slow / "sample_numbers.npy", 777 + np.arange(256))
    np.save(slow / "timestamps.npy", 7.001 + np.arange(256) / 2500 if is_synchronised else [-1.0])
    np.save(tmp_path / "events/MessageCenter/timestamps.npy", [7.004])

    def add(structure, stream):
        structure["continuous"].append(stream | {"folder_name": "slow/", "sample_rate": 2500})
        structure["events"] = [{"folder_name": "MessageCenter/", "sample_rate": 30_000}]

    _edit_structure(tmp_path, add)
    file = open_file(tmp_path, signal="slow")
    assert (file.tag_times, file.tag_texts) == ([0.003 if is_synchronised else 0.004], ["Lösung"])


def test_labchart_blocks_rates_and_comments(tmp_path):
    savemat(
        tmp_path / "a.mat",
        {
            "data": COUNTS.ravel()[:900],
            "datastart": [[1.0, 451], [201, 651], [401, -1]],
            "dataend": [[200.0, 650], [400, 850], [450, -1]],
            "samplerate": [[2000.0, 2000], [2000, 2000], [500, 0]],
            "titles": ["Vm", "Im", "Temp"],
            "unittext": ["V ", "A "],
            "unittextmap": [[1.0, 1], [2, 2], [-1, -1]],
            "scaleunits": np.full((3, 2), 0.5),
            "scaleoffset": np.full((3, 2), 4.0),
            "blocktimes": [739_000, 739_000 + 60 / 86_400],
            "tickrate": [2000.0, 2000],
            "com": [[-1.0, 2, 100, 1, 1]],
            "comtext": ["drug"],
        },
        format="4",
    )
    with pytest.raises(ValueError, match="'2000Hz', '500Hz'"):
        open_file(tmp_path / "a.mat")
    file, values = open_file(tmp_path / "a.mat", signal="2000Hz"), (COUNTS.ravel() + 4) / 2
    assert_array_equal(file.read().ravel(), np.r_[values[:400], values[450:850]])
    assert (file.names, file.units, file.sweep_starts.tolist()) == (
        ["Vm", "Im"],
        ["V", "A"],
        [0, 60],
    )
    assert (file.tag_times, file.tag_texts) == ([60.05], ["drug"])
    assert_array_equal(
        open_file(tmp_path / "a.mat", signal="500Hz").read().ravel(), values[400:450]
    )


def test_a_labchart_channel_that_was_off_in_a_block_is_missing_there(tmp_path):
    arrays = {"data": COUNTS.ravel()[:500], "samplerate": [[0.0, 100], [100, 100]]}
    arrays |= {"datastart": [[-1.0, 101], [1, 301]], "dataend": [[-1.0, 300], [100, 500]]}
    savemat(tmp_path / "a.mat", arrays | {"unittext": ["V"], "unittextmap": [[-1, 1], [1, 1]]})
    file = open_file(tmp_path / "a.mat")
    assert (file.lengths.tolist(), file.units) == ([100, 200], ["V", "V"])
    assert_array_equal(file.read([0], stop=100)[0], [np.full(100, np.nan), COUNTS.ravel()[:100]])
    assert_array_equal(file.read([1]).ravel(), COUNTS.ravel()[100:500])


def test_labchart_saved_again_as_hdf5(tmp_path):
    arrays = {"data": [COUNTS[0].ravel()], "datastart": [[1], [257]], "dataend": [[256], [512]]}
    arrays |= {"samplerate": [[100], [100]], "titles": [[86, 109], [73, 109]]}
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file[name] = np.transpose(values)
        file["titles"].attrs["MATLAB_class"] = "char"
    with open(tmp_path / "a.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    file = open_file(tmp_path / "a.mat")
    assert file.names == ["Vm", "Im"]
    assert_array_equal(file.read()[0], COUNTS[0])


@pytest.fixture
def edf(tmp_path):
    """Four records of 64 samples of two channels."""
    edfio = pytest.importorskip("edfio")
    signals = [
        edfio.EdfSignal(
            row * 1.0, 64, label=f"C{at}", physical_dimension="xxV", physical_range=(-32768, 32767)
        )
        for at, row in enumerate(COUNTS[0])
    ]
    content = edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "Losung")]).to_bytes()

    def edited(edit):
        (tmp_path / "a.edf").write_bytes(edit(content))
        return open_file(tmp_path / "a.edf")

    return edited


def test_edf_texts_in_either_encoding(edf):
    file = edf(lambda old: old.replace(b"Losung", b"L\xf6sung").replace(b"xxV", "µV".encode()))
    assert (file.tag_texts, file.units) == (["Lösung"], ["µV", "µV"])


@pytest.mark.parametrize("records", [0.01, 1, 2.5])
def test_edf_with_trailing_bytes(edf, records):
    file = edf(lambda old: old + bytes(int(records * (len(old) - 1024) / 4)))
    assert_array_equal(file.read()[0], COUNTS[0])


def test_edf_whose_count_of_records_is_stale(edf):
    with pytest.warns(UserWarning, match="never closed.* 3 records"):
        file = edf(lambda old: old[:236] + b"2       " + old[244:-9])
    assert_array_equal(file.read()[0], COUNTS[0, :, :192])


def test_edf_padded_with_zeros_or_with_decimal_commas(edf, tmp_path):
    file = edf(lambda old: old.replace(b"32767   ", b"32767,0 ", 1).replace(b"64  ", b"64\0\0"))
    assert_array_equal(file.read()[0], COUNTS[0])
    assert open_file((tmp_path / "a.edf").rename(tmp_path / "a.rec")).rate == 64


@pytest.mark.parametrize("maximum", [b"-32768  ", b" " * 8])
def test_edf_with_an_unused_channel(edf, maximum):
    with pytest.warns(UserWarning, match="no range are left out: 'C0'"):
        file = edf(lambda old: old.replace(b"32767   ", maximum, 1))
    assert_array_equal(file.read()[0], COUNTS[0, 1:])


def test_edf_that_was_never_closed(edf):
    with pytest.warns(UserWarning, match="never closed.* 3 records"):
        file = edf(lambda old: old[:236] + b"-1      " + old[244:-9])
    assert_array_equal(file.read()[0], COUNTS[0, :, :192])


def _cut(path, lost):
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.warns(UserWarning, match="truncated"):
        file = open_file(path)
    assert file.is_cut_short
    return file


@pytest.mark.parametrize("write", [write_abf1, write_abf2])
def test_abf_cut_short(tmp_path, write):
    settings = {"starts": [0, 1, 2], "tags": [(1, b"drug")]}
    file = _cut(write(tmp_path / "a.abf", COUNTS, **settings), 1024 + 1024 + 401)
    assert file.lengths.tolist() == [256, 155]
    assert_array_equal(file.read_counts(stop=155), COUNTS[:2, :, :155])
    assert_array_equal(
        _cut(write(tmp_path / "a.abf", COUNTS, **settings), 1024).read_counts(), COUNTS
    )


@pytest.mark.parametrize(("mode", "lengths"), [(3, [767]), (5, [256, 256, 255])])
def test_abf_that_was_never_closed(tmp_path, mode, lengths):
    path = write_abf1(tmp_path / "a.abf", COUNTS, mode=mode, changes=[(10, "ihi", 0, 0, 0)])
    assert _cut(path, 1).lengths.tolist() == lengths


def test_heka_cut_short(tmp_path):
    file = _cut(write_heka(tmp_path / "a.dat", [COUNTS], is_bundle=False), 9)
    assert file.shape == (2, 2, 256) and file.sweep_starts.tolist() == [0, 2.5]


def test_arrays_cut_short(tmp_path):
    path = tmp_path / "a.npy"
    for array, expected in [(COUNTS, COUNTS[:2]), (COUNTS[0].T.copy(), COUNTS[:1, :, :255])]:
        for stored in [array, array.T][: 4 - array.ndim]:
            np.save(path, stored)
            assert_array_equal(_cut(path, 1).read(), expected)
    np.save(path, COUNTS[0])
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(ValueError, match="truncated"):
        open_file(path)
    COUNTS.tofile(tmp_path / "a.i16")
    assert_array_equal(_cut(tmp_path / "a.i16", 1).read().ravel(), COUNTS.ravel()[:-1])


@pytest.mark.parametrize(("save", "name"), [(np.save, "a.npy"), (np.savez, "a.npz")])
def test_reading_an_array_parses_no_header(tmp_path, monkeypatch, save, name):
    """That takes Python's own parser, which in 3.11 can fail between threads."""
    save(tmp_path / name, COUNTS)
    file = open_file(tmp_path / name)
    monkeypatch.delattr("ast.literal_eval")
    assert_array_equal(file.read(), COUNTS)


@pytest.mark.parametrize("lost", [3, 7])
def test_text_cut_short(tmp_path, lost):
    (tmp_path / "a.csv").write_text("I,V\n4.5,2\n2.5,3\n3.5,1e-05\n")
    assert _cut(tmp_path / "a.csv", lost).read().tolist() == [[[4.5, 2.5], [2, 3]]]


@pytest.mark.parametrize("lost", [2, 4, 5])
def test_text_of_fixed_decimals_cut_within_its_last_number(tmp_path, lost):
    np.savetxt(tmp_path / "a.csv", COUNTS[0].T + 0.125, "%.3f", ",")
    assert_array_equal(_cut(tmp_path / "a.csv", lost).read()[0], COUNTS[0, :, :255] + 0.125)
    np.savetxt(tmp_path / "a.csv", COUNTS[0].T + 0.125, "%.3f", ",")
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text().strip())
    assert open_file(tmp_path / "a.csv").shape == (1, 2, 256)


def test_gzip_cut_short_loses_half_a_number(tmp_path):
    values = np.random.default_rng(0).integers(10**8, 10**9, 500)
    for lost in range(30, 36):
        (tmp_path / "a.csv.gz").write_bytes(gzip.compress("\n".join(map(str, values)).encode()))
        part = _cut(tmp_path / "a.csv.gz", lost).read().ravel()
        assert len(part) > 480 and part.tolist() == values[: len(part)].tolist()


def _heka_2000(path):
    content = bytearray(write_heka(path, [COUNTS]).read_bytes())
    struct.pack_into("<i", content, 56, 2000)
    path.write_bytes(content)


def _old_wavesurfer(path):
    with h5py.File(path, "w") as file:
        file["header/Acquisition/SampleRate"], file["trial_0001/analogScans"] = 2e4, COUNTS[0]


def _nwb_1(path):
    with h5py.File(path, "w") as file:
        file["nwb_version"] = "NWB-1.0.5"


def _slow5(path):
    path.write_text("#slow5_version\t0.2.0\nid\t0\t8192\t12\t1400\t4000\t3\t571,571,506\n")


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("a.dat", _heka_2000, "version 2000"),
        ("a.h5", _old_wavesurfer, "old version of WaveSurfer"),
        ("a.nwb", _nwb_1, "version 1 of NWB"),
        ("a.abf", lambda path: write_abf1(path, COUNTS, changes=[(126, "f", 99)]), "rate changes"),
        ("a.slow5", _slow5, "SLOW5"),
        ("a.tsv", _slow5, "SLOW5"),
    ],
)
def test_a_sound_file_that_is_not_read_is_not_called_damaged(tmp_path, name, write, message):
    write(tmp_path / name)
    with pytest.raises(ValueError, match=f"{message}.*not read") as refusal:
        open_file(tmp_path / name)
    assert "damaged" not in str(refusal.value).removeprefix(str(tmp_path))


@pytest.mark.parametrize(
    ("title", "cells", "times"),
    [
        ("Time (ms)", ["300", "1100", "1100", "2700"], [0.3, 1.1, 1.1, 2.7]),
        ("when", [f"{day} Mar 2024 10:00:00" for day in (1, 2, 12)], [0, 86_400, 950_400]),
        ("when", ["23:59:59", "00:00:00.5", "00:00:07", "00:01:00"], [0, 1.5, 8, 61]),
        (
            "when",
            [f"2024-03-0{day} 10:00:0{day}" for day in (1, 2, 3, 7)],
            [0, 86_401, 172_802, 518_406],
        ),
    ],
)
def test_uneven_times_are_kept_when_asked(tmp_path, title, cells, times):
    path = tmp_path / "a.csv"
    path.write_text("\n".join([f"{title},RR", *(f"{cell},0.8" for cell in cells)]))
    file = open_file(path, keep_times=True)
    assert (file.times.tolist(), file.rate, file.names) == (times, None, ["RR"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t (s),I\n1,5\n3,6\n2,7\n", "row 3 of its samples is before"),
        ("t (s),I\n1,5\n,6\n2,7\n", "row 2 of its samples is missing"),
        ("I\n1\n3\n2\n", "no column of times"),
        ("t,I\n01/02/2024 10:00:00,5\n02/02/2024 10:00:00,6\n", "line 3.*two ways"),
    ],
)
def test_times_that_cannot_be_kept(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        open_file(tmp_path / "a.csv", keep_times=True)


@pytest.mark.parametrize("extension", ["parquet", "nc"])
def test_uneven_dates_of_binary_tables(tmp_path, extension):
    pd, _ = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta([0, 800, 1700], "ms")
    table, path = (
        pd.DataFrame({"RR": [1.0, 2, 3]}, dates.rename("time")),
        tmp_path / f"a.{extension}",
    )
    table.to_parquet(path) if extension == "parquet" else table.to_xarray().to_netcdf(path)
    assert open_file(path, keep_times=True).times.tolist() == [0, 0.8, 1.7]


def test_a_header_that_outlived_its_column_of_times(tmp_path):
    (tmp_path / "a.csv").write_text('"times","current (pA)"\n-2.5\n-1.5\n-3.5\n')
    file = open_file(tmp_path / "a.csv")
    assert (file.names, file.units, file.rate) == (["current"], ["pA"], None)
