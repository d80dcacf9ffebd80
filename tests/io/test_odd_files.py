"""Unusual files, each against the result that its format's description gives."""

import pytest
from neo.rawio import Spike2RawIO

from streament.io._file import open_file
from streament.io._paths import find_recordings

READ = "f66dba1f-f291-48fd-8b98-647fae410489"
# name: (rate, the sum of each channel, the first's unit)
SUMS = {
    "old_gain.abf": (10_000, [10985.5134], "pA"),
    "no_conditioner.abf": (10_000, [-245054.31], "pA"),
    "bv_float/rest.vhdr": (1000, [24949.5, -12026.1], "uV"),
    "bv_no_unit/rest.vhdr": (1000, [40150.5, -18628], "uV"),
    "bv_ansi/rest.vhdr": (1000, [41232.5, -20653], "uV"),
    "bv_no_resolution/rest.vhdr": (1000, [80938, -20189], "uV"),
    "bv_no_markers/rest.vhdr": (1000, [38491, -20073.5], "uV"),
    "bv_by_eeg/rest.eeg": (1000, [39551.5, -22370.5], "uV"),
    "oe_nidaq": (10_000, [1222.13538, -457.917112], "V"),
    "zero_level.wcp": (10_000, [46667.0227, -62487.3505], "pA"),
    "twelve_bits.wcp": (10_000, [2248015.14, -75323.9746], "pA"),
    "zero_range.wcp": (10_000, [141079.712, -62483.6884], "pA"),
    "doubled_sign.wcp": (10_000, [140880.432, -62492.3859], "pA"),
    "labchart.mat": (2000, [-65.1463, 89947.5], "V"),
    "glx_two_runs/cell_g0_t0.nidq.meta": (10_000, [1099.03091, -610.062103], "V"),
    "glx_sync": (10_000, [274.785767, -152.613068], "V"),
    "glx_by_bin/cell_g0_t0.nidq.bin": (10_000, [274.682159, -152.185211], "V"),
    "unused_channel.edf": (200, [39939.7, -79605.6], "uV"),
    "trailing_bytes.edf": (200, [39812.4, -80103.8], "uV"),
    "cut_short.edf": (200, [31964.9, -63825.5], "uV"),
    "wfdb/test01_00s.hea": (500, [1.14, 9.41, -1.19, -4.01], "mV"),
    "b1.pod5": (4000, [1785859.70], "pA"),
}


@pytest.mark.filterwarnings("error", "ignore:.*(cut_short|unused_channel).edf")
@pytest.mark.parametrize("name", SUMS)
def test_sums(recording, name):
    rate, sums, unit = SUMS[name]
    file = open_file(recording(f"odd/{name}"), signal=READ if "pod5" in name else None)
    assert (file.rate, file.units[0]) == (rate, unit)
    assert file.read().sum(axis=(0, 2)) == pytest.approx(sums, rel=1e-7)


@pytest.mark.parametrize(
    ("name", "signal", "tags"),
    [
        ("bv_markers/rest.vhdr", None, {0.5: "drug on", 1.5: "wash"}),
        ("bv_ansi/rest.vhdr", None, {0.4: "Lösung"}),
        ("oe_messages", "Neuropix-PXI-100.ProbeA-LFP", {0.04: "drug on"}),
        ("latin1_note.edf", None, {2.5: "Lösung"}),
        ("keys.smr", None, {0.5: "d", 1.5: "w"}),
    ],
)
def test_tags(recording, name, signal, tags):
    file = open_file(recording(f"odd/{name}"), signal=signal)
    assert dict(zip(file.tag_times, file.tag_texts, strict=True)) == tags


def test_neo_still_gives_keys_as_numbers(recording):
    """When this fails neo has been mended, and our correction may go."""
    reader = Spike2RawIO(recording("odd/keys.smr"))
    reader.parse_header()
    assert reader.get_event_timestamps()[2].tolist() == ["100", "119"]


def test_rates_steps_and_folders(recording):
    assert open_file(recording("odd/25kHz.csv")).rate == 25_000
    assert open_file(recording("odd/elements_rate/pore.edh")).rate == 1220.703125
    assert open_file(recording("odd/heka_late_start.dat")).commands()[0] == [(400, 700)]
    assert [path.name for path in find_recordings([recording("odd/elements_lab_book")])] == [
        "pore.edh"
    ]
