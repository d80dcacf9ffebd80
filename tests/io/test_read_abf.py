"""ABF and ATF, on real recordings and on files that the tests write."""

import struct
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support.recordings import PULSES, RAMP, STEP, write_abf1, write_abf2

from streament.io import open_recording
from streament.io._file import open_file

FILES = {
    "171116sh_0020.abf": ((7, 1, 200_000), 20_000),
    "2020_07_29_0062.abf": ((2, 184_320), 10_000),
    "pclamp11_4ch.abf": ((10, 4, 4000), 20_000),
    "pclamp11_4ch_abf1.abf": ((10, 4, 4000), 20_000),
    "130618-1-12.abf": ((3, 1, 50_000), 50_000),
    "2020_06_16_0000.abf": ((3, 1, 70_040), 10_000),
    "File_axon_7.abf": ((12, 1, 1615), 1e6 / 2480),
    "18702001-step.abf": ((3, 2, 20_000), 20_000),
}
COUNTS = np.random.default_rng(0).integers(-30_000, 30_000, (3, 2, 2000), dtype=np.int16)
SEAL_TEST = (STEP, -80, 0, 400, 0, 0, 0)


@pytest.fixture
def pyabf():
    with np.printoptions():  # importing pyabf changes them, which would upset the doctests
        pytest.importorskip("pyabf.abfWriter")
    return pytest.importorskip("pyabf")


def edited(source, folder, *fields):
    content = bytearray(source.read_bytes())
    for offset, layout, value in fields:
        struct.pack_into(layout, content, offset, value)
    (folder / "edited.abf").write_bytes(content)
    return folder / "edited.abf"


@pytest.mark.parametrize("name", FILES)
def test_equals_pyabf(recording, pyabf, name):
    peer = pyabf.ABF(recording(name))
    data = open_recording(recording(name))
    assert (data.shape, data.attrs["rate"]) == FILES[name]
    assert data["units"].values.tolist() == peer.adcUnits
    assert data["channel"].values.tolist() == [n.replace("?", "ch0") for n in peer.adcNames]
    sweeps = data.values.reshape(-1, *data.shape[-2:])
    for sweep, channel in np.ndindex(sweeps.shape[:2]):
        peer.setSweep(sweep, channel)
        recorded, padding = np.split(sweeps[sweep, channel], [len(peer.sweepY)])
        assert_allclose(recorded, peer.sweepY, rtol=3e-7)  # pyabf computes in float32
        assert np.isnan(padding).all()


def test_sweeps_of_different_lengths(recording):
    data = open_recording(recording("2020_06_16_0000.abf"))
    assert data.count("time").values.ravel().tolist() == [3540, 70_040, 16_040]


@pytest.fixture(params=[write_abf1, write_abf2])
def write(request, tmp_path):
    return partial(request.param, tmp_path / "a.abf")


@pytest.fixture
def old(tmp_path, pyabf):
    """Version 1.3, whose samples start where a later header goes on."""
    pyabf.abfWriter.writeABF1(COUNTS[:, 0] / 10, tmp_path / "old.abf", 20_000)
    return tmp_path / "old.abf"


def test_written_files_equal_pyabf(write, pyabf):
    path = write(COUNTS, starts=[0, 5, 12.5], tags=[(6.25, b"+drug")], epochs=[SEAL_TEST])
    data, peer = open_recording(path), pyabf.ABF(path)
    assert_allclose(data.transpose("channel", ...).values.reshape(2, -1), peer.data, rtol=3e-7)
    assert data["channel"].values.tolist() == peer.adcNames
    assert data["sweep_start"].values.tolist() == [0, 5, 12.5]
    assert data.attrs == {"rate": 20_000, "tag_times": [6.25], "tag_texts": ["+drug"]}
    file = open_file(path)
    assert file.amplifier_filters == [2000, 2000]
    scaled = file.read_counts() * file.gains[:, np.newaxis] + file.offsets[:, np.newaxis]
    assert scaled.tobytes() == data.values.tobytes()
    peer.setSweep(1)
    assert file.commands()[1] == [(peer.sweepEpochs.p1s[1], peer.sweepEpochs.p2s[1])]


def test_what_pyabf_writes(old):
    data = open_recording(old)
    assert_allclose(data[:, 0], COUNTS[:, 0] / 10, atol=0.31)
    assert data["sweep_start"].values.tolist() == [0, 0.1, 0.2]


def test_floats_in_sweeps_of_different_lengths(write):
    sweeps = [COUNTS[0].astype("<f4") / 3, COUNTS[1, :, :70].astype("<f4")]
    data = open_recording(write(sweeps, starts=[1, 2], mode=1))
    assert_array_equal(data[0], sweeps[0])
    assert_array_equal(data[1].dropna("time"), sweeps[1])


def test_tags_of_one_sweep_count_from_its_start(write):
    data = open_recording(write(COUNTS[:1], starts=[2], tags=[(2.0625, b"")], mode=3))
    assert "sweep_start" not in data.coords
    assert (data.attrs["tag_times"], data.attrs["tag_texts"]) == ([0.0625], ["tag"])


@pytest.mark.parametrize("part", [slice(None), slice(3, 9)])
def test_many_short_sweeps(write, part):
    counts = np.random.default_rng(1).integers(-99, 99, (9000, 2, 10), dtype=np.int16)
    found = open_file(write(counts)).read_counts(range(5, 9000), None, part.start or 0, part.stop)
    assert_array_equal(found, counts[5:, :, part])


@pytest.mark.parametrize(
    ("epochs", "steps"),
    [
        ([(STEP, -80, 10, 100, 50, 0, 0)], [[(31, 131)], [], [(31, 231)]]),
        (
            [(STEP, -70, 0, 69, 0, 0, 0), (PULSES, 0, 0, 300, 0, 200, 9)],
            [[(100, 109), (300, 309)]] * 3,
        ),
        ([(RAMP, 0, 0, 69, 0, 0, 0), (RAMP, -70, 0, 50, 0, 0, 0)], [[(31, 100), (100, 150)]] * 3),
    ],
)
def test_where_the_command_leaves_its_holding_level(write, epochs, steps):
    assert open_file(write(COUNTS, epochs=epochs)).commands() == steps


def test_a_command_that_keeps_its_last_level(tmp_path):
    file = open_file(write_abf2(tmp_path / "a.abf", COUNTS, epochs=[SEAL_TEST], output=(1, 1)))
    assert file.commands()[:2] == [[(31, 431), (431, 2000)], [(0, 31), (31, 431), (431, 2000)]]


@pytest.mark.parametrize("tau", [4, 20, 80])
def test_blanking_lasts_until_the_transient_has_settled(write, tau):
    transient = np.zeros(2000)
    transient[431:] = 8000 * np.exp(-np.arange(2000 - 431) / tau)
    sweeps = (COUNTS // 1000 + transient).astype(np.int16)
    blanked = open_recording(write(sweeps, epochs=[SEAL_TEST]), blank="protocol").isnull().values
    assert (blanked == blanked[0, 0]).all()
    first, *_, last = np.flatnonzero(blanked[0, 0])
    assert first == 31 and transient[last] < 5 and last < 431 + 12 * tau


def test_a_transient_that_outlasts_its_sweep(write):
    path = write(COUNTS, starts=[0, 0.1, 5], epochs=[(STEP, -80, 0, 1959, 0, 0, 0)])
    blanks = open_file(path, blank="protocol").blanks
    assert [blanks.of(sweep) for sweep in range(3)] == [
        [(31, 2000)],
        [(0, 30), (31, 2000)],
        [(31, 2000)],
    ]


def test_protocols_that_cannot_be_blanked(tmp_path):
    path = tmp_path / "a.abf"
    with pytest.raises(ValueError, match=r"no protocol.*START:STOP"):
        open_file(write_abf2(path, COUNTS[:1], mode=3), blank="protocol")
    with pytest.raises(ValueError, match=r"stimulus file.*START:STOP"):
        open_file(write_abf2(path, COUNTS, output=(2, 0)), blank="protocol")
    assert not open_file(path).has_steps()
    with pytest.raises(ValueError, match="user list"):
        open_file(write_abf1(path, COUNTS, changes=[(3360, "h6xh", 1, 21)]), blank="protocol")
    with pytest.warns(UserWarning, match="blanks nothing"):
        open_file(write_abf2(path, COUNTS), blank="protocol")
    with pytest.raises(ValueError, match="leaves none"):
        open_file(write_abf2(path, COUNTS, epochs=[SEAL_TEST]), blank=["protocol", ":40", "400:"])


def test_samples_of_an_old_file_are_not_taken_for_telegraphed_gains(old, tmp_path):
    path = edited(old, tmp_path, (4512, "<h", 1), (4576, "<f", 50.0))
    assert_array_equal(open_recording(path)[1:], open_recording(old)[1:])


def test_micro_sign_survives(tmp_path):
    path = write_abf1(tmp_path / "a.abf", COUNTS, changes=[(602, "2s", b"\xb5A")])
    assert open_recording(path)["units"].values[0] == "µA"


@pytest.mark.parametrize(
    ("writer", "field", "message"),
    [
        (write_abf1, (16, "<i", 4), "do not make up its sweeps"),
        (write_abf1, (922, "<f", 0), "damaged"),
        (write_abf1, (922, "<f", float("nan")), "gain"),
        (write_abf1, (126, "<f", 100), "rate changes"),
        (write_abf1, (48, "<i", 2**31 - 1), "impossible length"),
        (write_abf2, (100, "<q", 2**40), "impossible length"),
    ],
)
def test_damaged_header(tmp_path, writer, field, message):
    with pytest.raises(ValueError, match=message):
        open_recording(edited(writer(tmp_path / "a.abf", COUNTS), tmp_path, field))


@pytest.mark.parametrize("size", [4, 600, 1500])
def test_truncated_in_its_header(write, size):
    path = write(COUNTS)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ValueError, match="truncated"):
        open_recording(path)


def test_a_given_rate_replaces_the_files_aloud(write):
    with pytest.warns(UserWarning, match="own rate of 20000 Hz"):
        data = open_recording(write(COUNTS), 1000, gain=2)
    assert data.attrs["rate"] == 1000
    assert set(data["units"].values) == {""}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("decimal", ".,")
def test_atf_equals_the_abf_it_was_exported_from(recording, tmp_path, decimal):
    head, mark, body = recording("18702001-step.atf").read_text().partition('"Time')
    (tmp_path / "A.ATF").write_text(head + mark + body.replace(".", decimal))
    text = open_recording(tmp_path / "A.ATF")
    binary = open_recording(recording("18702001-step.abf"))
    assert text.attrs == binary.attrs
    assert text.coords.equals(binary.coords)
    assert_allclose(text, binary, rtol=1e-5)


@pytest.mark.parametrize(
    ("titles", "dims", "names"),
    [
        (["Trace #1 (pA)", "Trace #2 (pA)"], (2, 1, 3), ["ch0"]),
        (["Trace #1 (pA)", "Trace #1 (pA)"], (2, 3), ["ch0", "ch1"]),
        (["Im (pA)", "Vm (mV)"], (2, 3), ["Im", "Vm"]),
    ],
)
def test_atf_without_a_signals_record(tmp_path, titles, dims, names):
    header = "\t".join(f'"{title}"' for title in ["Time (ms)", *titles])
    (tmp_path / "a.atf").write_text(f"ATF\t1.0\n0\t3\n{header}\n0\t5\t1\n0.1\t3\t2\n0.2\t4\t\n")
    data = open_recording(tmp_path / "a.atf")
    assert (data.shape, data["channel"].values.tolist()) == (dims, names)
    assert data.attrs["rate"] == 10_000
    assert_array_equal(data.values.ravel(), [5, 3, 4, 1, 2, np.nan])


def test_truncated_atf(recording, tmp_path):
    content = recording("18702001-step.atf").read_bytes()
    (tmp_path / "a.atf").write_bytes(content[: content.index(b"\n", 5000) + 20])
    with pytest.warns(UserWarning, match="truncated"):
        part = open_recording(tmp_path / "a.atf")
    assert_array_equal(part, open_recording(recording("18702001-step.atf"))[..., : part.shape[2]])
