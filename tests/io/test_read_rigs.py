"""The formats of amplifiers and their programs, on files that the tests build."""

import json
import pickle
import shutil
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from support.recordings import write_abf2, write_edr, write_heka, write_open_ephys, write_wcp

from streament.io._file import open_file
from streament.io._paths import find_recordings

pytestmark = pytest.mark.filterwarnings("error")

COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (3, 2, 256), dtype=np.int16)
HEKA_GAINS = 1e-13 * np.arange(1, 4).reshape(3, 1, 1)


def check(file, values, rate):
    """Whole, and a part as a worker process would get it."""
    values = np.array(values, ndmin=3)
    assert file.rate == rate
    assert (file.read().shape, file.read().dtype) == (values.shape, values.dtype)
    assert_allclose(file.read(), values, rtol=1e-12, atol=0)
    part = pickle.loads(pickle.dumps(file)).read(start=33, stop=201)
    assert_array_equal(part, file.read()[..., 33:201])


@pytest.mark.parametrize("options", [{}, {"order": ">"}, {"block": 100}, {"is_bundle": False}])
def test_heka(tmp_path, options):
    path = write_heka(tmp_path / "a.dat", [COUNTS[:1], COUNTS], **options)
    with pytest.raises(ValueError, match=r"signal= from '1\.1', '1\.2'"):
        open_file(path)
    with pytest.raises(ValueError, match=r"leave out dtype=$"):
        open_file(path, dtype="int16")
    file = open_file(path, signal="1.2")
    check(file, COUNTS * HEKA_GAINS, 20_000)
    assert (file.names, file.units) == (["Imon-1", "Imon-2"], ["A", "A"])
    assert file.sweep_starts.tolist() == [0, 2.5, 5]
    assert (file.tag_times, file.tag_texts) == ([2.5], ["drug"])
    assert file.amplifier_filters == [2900, 2900]
    assert_array_equal(open_file(path, signal="1.1").read_counts(), COUNTS[:1])


def test_heka_equals_myokit(tmp_path, monkeypatch, recording):
    monkeypatch.setenv("HOME", str(tmp_path))  # myokit writes its settings there
    heka = pytest.importorskip("myokit.formats.heka")
    path = recording("formats/220315_09.dat")
    with warnings.catch_warnings(action="ignore"), heka.PatchMasterFile(path) as peer:
        for number, series in enumerate(next(iter(peer)), 1):
            file = open_file(path, signal=f"1.{number}")
            assert file.names == series.channel_names()
            assert_array_equal(file.read(), [[t.values() for t in sweep] for sweep in series])


def test_heka_protocol(tmp_path):
    segments = [(0.002, 0, 0), (0.004, -0.01, 0.01), (0.0068, 0, 0)]
    file = open_file(write_heka(tmp_path / "a.dat", [COUNTS], segments=segments), blank="protocol")
    assert [file.blanks.of(sweep) for sweep in range(3)] == [[(40, 160)], [], [(40, 160)]]


def test_heka_that_is_not_whole(tmp_path):
    path = write_heka(tmp_path / "a.dat", [COUNTS], is_bundle=False)
    path.with_suffix(".pul").unlink()
    with pytest.raises(ValueError, match=r"put its \.pul file beside it"):
        open_file(path)
    path.write_bytes(write_heka(path, [COUNTS]).read_bytes()[:4000])
    with pytest.raises(ValueError, match="truncated"):
        open_file(path)


RANGES = np.array([[10.0, 10], [1, 10], [5, 2.5]])


@pytest.mark.parametrize("date", ["5/14/2025 12:23:04 PM", "14.05.2025 12:23:04", ""])
def test_winwcp_records_have_their_own_ranges(tmp_path, date):
    file = open_file(write_wcp(tmp_path / "a.wcp", COUNTS, RANGES, {1: b"ACh"}, RTIME=date))
    check(file, COUNTS * RANGES[..., np.newaxis] / 32768 / 0.5, 20_000)
    assert (file.names, file.units) == (["Im", "Vm"], ["µA", "mV"])
    assert (file.sweep_starts.tolist(), file.tag_times, file.tag_texts) == (
        [0, 5, 10],
        [5],
        ["ACh"],
    )
    assert file.read_counts() is None


def test_winwcp_with_channels_out_of_order_and_two_rates(tmp_path):
    ranges, intervals = np.ones((3, 2)), [5e-5, 1e-4, 5e-5]
    path = write_wcp(tmp_path / "a.wcp", COUNTS, ranges, intervals=intervals, YO0=1, YO1=0)
    with pytest.raises(ValueError, match="'20000Hz', '10000Hz'"):
        open_file(path)
    assert_array_equal(open_file(path, signal="20000Hz").read_counts(), COUNTS[::2, ::-1])


def test_winwcp_cut_short(tmp_path):
    path = write_wcp(tmp_path / "a.wcp", COUNTS, RANGES)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.warns(UserWarning, match="2 of its 3 records"):
        assert open_file(path).shape == (2, 2, 256)


def test_winedr(tmp_path):
    values = (COUNTS[0] - 100.0) / 32768 * 2.5
    file = open_file(write_edr(tmp_path / "a.EDR", COUNTS[0]))
    check(file, values, 10_000)
    assert (file.tag_times, file.tag_texts) == ([0.05], ["10 µM ACh"])
    for stated in (512, 0):
        path = write_edr(tmp_path / "a.edr", COUNTS[0], NP=stated)
        path.write_bytes(path.read_bytes()[:-5])
        with pytest.warns(UserWarning, match="truncated.* 254 "):
            check(open_file(path), values[:, :254], 10_000)


def test_chimera_vc100(tmp_path):
    words = COUNTS.ravel().view(np.uint16)
    words.tofile(tmp_path / "a.log")
    with pytest.raises(ValueError, match=r"put a\.mat \(VC100\) or a\.json"):
        open_file(tmp_path / "a.log")
    settings = {
        "TIAgain": 10**8,
        "preADCgain": 0.5,
        "pAoffset": 1e-7,
        "ADCVREF": 2.5,
        "ADCBITS": 14,
    }
    settings = {f"SETUP_{name}": value for name, value in settings.items()}
    savemat(tmp_path / "a.mat", settings | {"ADCSAMPLERATE": 6_250_000})
    volts = words // 4 / 2**14 * 5 - 2.5
    check(open_file(tmp_path / "a.log"), volts / 5e7 + 1e-7, 6_250_000)
    assert find_recordings([tmp_path]) == [tmp_path / "a.log"]
    with pytest.raises(ValueError, match=r"settings of a Chimera recording; open a\.log"):
        open_file(tmp_path / "a.mat")


@pytest.mark.parametrize("is_embedded", [False, True])
def test_chimera_vc400(tmp_path, is_embedded):
    settings = json.dumps(
        {
            "global": {"f_sampling": 5e6, "filter_gain": 2},
            "channel": {"tia_gain": 1e8, "i_offset": 1e-7},
        }
    ).encode()
    if not is_embedded:
        (tmp_path / "a.json").write_bytes(settings)
    (tmp_path / "a.log").write_bytes((settings + b"<END HEADER>") * is_embedded + COUNTS.tobytes())
    check(open_file(tmp_path / "a.log"), COUNTS.ravel() * 8.192 / 2**16 / 2e8 - 1e-7, 5e6)


@pytest.fixture
def edh(tmp_path):
    (tmp_path / "cell.edh").write_text(
        "EDH Version: 2.0\n\nElements e4\nChannels: 4\n\nRange: 200 pA\n"
        "Sampling frequency (SR): 20 kHz\nFinal Bandwidth: SR/8\n\nActive channels: 2 4\n"
    )
    return tmp_path / "cell.edh"


def test_elements_frames_in_numbered_parts(edh):
    frames = COUNTS.reshape(-1, 3).astype("<f4")
    for number, part in enumerate(np.array_split(frames, 12)):
        part.tofile(edh.with_name(f"cell_{number:03}.dat"))
    frames.tofile(edh.with_name("cell_2_000.dat"))  # of another recording
    file = open_file(edh)
    check(file, frames.T.astype(float), 19_531.25)
    assert (file.names, file.units) == (["I2", "I4", "V"], ["pA", "pA", "mV"])
    assert file.amplifier_filters == [19_531.25 / 8] * 3
    assert find_recordings([edh.parent]) == [edh]
    assert_array_equal(open_file(edh.with_name("cell_000.dat")).read()[0], frames[:43].T)
    edh.with_name("cell_005.dat").unlink()
    with pytest.raises(ValueError, match="part 005 of its data is missing"):
        open_file(edh)


def test_elements_files_for_each_channel(edh):
    for channel, counts in ((2, COUNTS), (4, -COUNTS)):
        for number, part in enumerate(counts):
            write_abf2(edh.with_name(f"cell_CH{channel:03}_{number:03}.abf"), [part], mode=3)
    current, voltage = np.hstack(COUNTS) * (10 / 32768 / float(np.float32(0.01)) / 4)
    file = open_file(edh)
    check(file, [current, -current, -voltage], 20_000)
    assert file.names == ["I2", "I4", "V"]
    assert find_recordings([edh.parent]) == [edh]


@pytest.fixture
def node(tmp_path):
    folder = tmp_path / "day" / "Record Node 101"
    write_open_ephys(folder / "experiment1/recording1", COUNTS[0], first=3000, wall_ms=7000)
    write_open_ephys(folder / "experiment1/recording2", COUNTS[1], first=60_000, wall_ms=8900)
    last = {"first": 30, "wall_ms": 67_000, "messages": [(180, b"drug")]}
    write_open_ephys(folder / "experiment10/recording1", COUNTS[2], **last)
    return folder


def test_open_ephys_gives_every_experiment(node):
    file = open_file(node.parent)
    check(file, COUNTS * 0.195, 30_000)
    assert_array_equal(file.read_counts(), COUNTS)
    assert file.sweep_starts.tolist() == [0, 1.9, 60]
    assert (file.tag_times, file.tag_texts) == ([pytest.approx(60.005)], ["drug"])
    assert open_file(node / "experiment1").sweep_starts.tolist() == [0.1, 2]
    for path in (*node.glob("experiment10/**/*.oebin"), *node.glob("experiment10/**/*.dat")):
        check(open_file(path), COUNTS[2] * 0.195, 30_000)


def test_open_ephys_through_neo_gives_every_experiment(node):
    check(open_file(node, format="neo:OpenEphysBinary"), COUNTS * 0.195, 30_000)


def test_open_ephys_experiments_that_differ_are_signals(node):
    shutil.rmtree(node / "experiment10")
    write_open_ephys(node / "experiment2/recording1", COUNTS[2, :1])
    with pytest.raises(ValueError, match="several signals") as refusal:
        open_file(node)
    shapes = [open_file(node, signal=name).shape for name in refusal.value.signals]
    assert shapes == [(2, 2, 256), (1, 1, 256)]


def test_plexon_library_is_not_downloaded(tmp_path, monkeypatch):
    def no_network(*_, **__):
        pytest.fail("neo tried to download")

    monkeypatch.setattr("neo.rawio.plexon2rawio.plexon2rawio.urlopen", no_network)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    (tmp_path / "a.pl2").write_bytes(bytes(99))
    with pytest.raises(ImportError, match=r"PL2FileReader.*\.plexon_dlls_for_neo"):
        open_file(tmp_path / "a.pl2")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.pxp", b""), ("a.pul", b"eerT"), ("a.tdms_index", b"TDSh"), ("a.dat", b"PK\x03\x04")],
)
def test_what_is_not_raw_binary_is_not_offered_as_such(tmp_path, name, start):
    (tmp_path / name).write_bytes(start + COUNTS.tobytes())
    with pytest.raises(ValueError, match="it is ") as refusal:
        open_file(tmp_path / name)
    assert "dtype" not in str(refusal.value)
