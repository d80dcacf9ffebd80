"""Files from labs, against the sums that each format's own reader gives."""

import numpy as np
import pytest

from streament.io._file import open_file

# name: (signal, rate, shape, sum of the samples, units)
FILES = {
    "220315_06_1.dat": (None, 20_000, (14, 2, 7000), 0.004870825563, "A"),
    "220315_09.dat": ("1.1", 20_000, (5, 2, 2000), 1.390019889e-05, "A"),
    "250514_001.wcp": (None, 20_000, (11, 2, 15_104), 13301296.08, "mV"),
    "outfinaltest161[NF=50Hz].edr": (None, 9986.418, (1, 2, 99_840), -264724.0022, "??"),
    "spheres_20140114_154938_beginning.log": (None, 6.25e6, (1, 1, 102_400), 7.757866663e-4, "A"),
    "B6_Ch0_IDRest_181.ibw": (None, 4000, (1, 1, 12_000), 792236.3147, "pA"),
    "99111002.nwb": ("ic__Step__1", 10_000, (1, 1, 7168), -106.135, "V"),
    "ws_v1p0p2_data.h5": (None, 20_000, (1, 1, 20_000), 49992.52323, "V"),
    "bulk_fast5_dummy.fast5": (None, 10_000, (1, 3, 500_000), 59782178.59, "pA"),
    "mne_test.bdf": (None, 512, (1, 139, 3072), -6143260, "uV"),
}


@pytest.mark.filterwarnings("error", "ignore:.*edr. it is truncated")
@pytest.mark.parametrize("name", FILES)
def test_sum(recording, name):
    signal, rate, shape, total, units = FILES[name]
    file = open_file(recording(f"formats/{name}"), signal=signal)
    assert (file.shape, file.units[0]) == (shape, units)
    assert file.rate == pytest.approx(rate, rel=1e-7)
    # myokit, which gave the sum of the WinWCP file, computes in float32 and divides by 32767.
    total *= 32767 / 32768 if "wcp" in name else 1
    assert file.read().sum() == pytest.approx(total, rel=1e-7 if "wcp" in name else 1e-9)


@pytest.mark.parametrize(
    ("name", "period", "times", "texts", "cutoffs"),
    [
        ("currents/2018_11_16_sh_0006.abf", 5, [180.3776], ["+drug at 3min"], [2000]),
        (
            "currents/multichannelAbf1WithTags.abf",
            2,
            [173.9776, 294.8608],
            ["+TGOT", "-TGOT"],
            [2000, None],
        ),
        ("2020_07_29_0062.abf", 0, [0.9216], ["Digital Outputs => 00000001"], [5000, None]),
        ("130618-1-12.abf", 1, [], [], [None]),
        ("formats/99111002.nwb", 2, [], [], [None]),
    ],
)
def test_clock(recording, name, period, times, texts, cutoffs):
    file = open_file(recording(name))
    assert file.sweep_starts.tolist() == [period * sweep for sweep in range(file.shape[0])]
    assert (file.tag_times, file.tag_texts, file.amplifier_filters) == (times, texts, cutoffs)


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("171116sh_0020.abf", [(3125, 7125)]),
        ("currents/18808025.abf", [(187, 4187), (8187, 10_187)]),
        ("currents/2018_11_16_sh_0006.abf", [(31, 1031)]),
    ],
)
def test_blanking_the_protocol_leaves_no_transient(recording, name, steps):
    whole, file = open_file(recording(name)), open_file(recording(name), blank="protocol")
    mean = whole.read()[:, 0].mean(axis=0)
    for (start, stop), (first, last) in zip(steps, file.blanks.of(0), strict=True):
        assert first == start and stop + 0.002 * file.rate <= last <= stop + 0.05 * file.rate
    distance = np.abs(mean - np.median(mean))
    last = file.blanks.of(0)[0][1]
    assert distance[last : last + 100].mean() < 0.03 * distance.max()


def test_a_command_that_is_stored_as_a_channel(recording):
    file = open_file(recording("currents/multichannelAbf1WithTags.abf"), blank="protocol")
    assert file.blanks.of(0) == file.blanks.of(186) == [(625, 1653)]


def test_a_header_without_its_data(recording):
    with pytest.raises(ValueError, match="holds no samples itself; put its data files"):
        open_file(recording("formats/8e7_80n01M1_5pctSorbitol_IV.edh"))
