import re
import tracemalloc

import numpy as np
import pytest
import xarray as xr
from support.currents import RATE, channel, coloured, evoked, hum, noise

import streament as se


def only(found):
    (row,) = found.findings.itertuples()
    return row


def numbers_after(words, text):
    return [float(n) for n in re.findall(r"-?\d+\.?\d*", text.partition(words)[2])]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_gating_is_told_by_open_probability_and_dwell_times(rng):
    found = se.explain(channel(rng, 5, 45, -8), channel(rng, 10, 10, -8), rate=RATE)
    row = only(found)
    assert list(found.findings) == ["channel", "changed", "p", "cause", "text"]
    assert (row.changed, row.cause, " ".join(str(found).split())) == (True, "dynamics", row.text)
    early, late, _, low, high = numbers_after("open probability rose from", row.text)[:5]
    assert (early, late) == pytest.approx((0.1, 0.5), abs=0.04)
    assert low < 0.4 < high
    times = numbers_after("mean open time went from", row.text)[:4]
    assert times == pytest.approx([5, 10, 45, 10], rel=0.25)
    assert "broadband" not in row.text


def test_no_level_is_called_shut_without_a_reason(rng):
    before, after = (channel(rng, 5, shut, 8, 3) - 40 for shut in (45, 10))
    assert (
        "share of time at the upper level rose" in only(se.explain(before, after, rate=RATE)).text
    )


def test_the_table_has_the_columns_of_compare(rng):
    before, after = noise(rng, 5), noise(rng, 5) + 3
    found = se.explain(before, after, rate=RATE)
    assert list(found.table) == list(se.compare(before, after, rate=RATE))
    mean = found.table.set_index("measure").loc["mean"]
    assert mean["low"] < 3 < mean["high"] < 3.1
    assert list(found.table.query("p_adjusted < 0.05")["measure"]) == ["mean"]
    assert "level rose by 3" in only(found).text


def test_every_cause_is_named_in_the_text(rng):
    after = channel(rng, 2, 2, 2) + 2 * hum(60) + 0.5 * rng.normal(size=10 * RATE)
    row = only(se.explain(noise(rng), after, rate=RATE))
    assert row.cause == "dynamics"
    assert "hum at 60 Hz grew" in row.text
    assert "broadband noise rose" in row.text


def test_methods_follow_the_settings(rng):
    before, after = noise(rng, 5), noise(rng, 5)
    assert "2,560 samples" in se.explain(before, after, rate=RATE).methods
    found = se.explain(before, after, "sampen", "50ms", 250, rate=RATE, notch=60)
    for words in ("500 samples (50 ms)", "SampEn", "250 apart", "notch=60", "Bandt & Pompe 2002,"):
        assert words in found.methods
    assert "Benjamini" not in found.methods
    assert "paired" not in found.methods
    assert found.table["measure"][0] == "sampen"


@pytest.mark.parametrize(
    ("rate", "samples"), [(1, 600), (50, 500), (250, 2500), (1e7, 200_000), (None, 5000)]
)
def test_defaults_suit_any_rate(rng, rate, samples):
    before, same = coloured(rng, (2, samples), 0.3)
    assert not only(se.explain(before, same, rate=rate)).changed
    found = se.explain(before, coloured(rng, samples, 0.95), rate=rate)
    assert only(found).cause == "dynamics"
    assert rate or not re.search(r"Hz|\d ms", only(found).text + found.methods)


def test_a_faster_recording_is_brought_to_the_slower_rate(rng):
    def at(x, rate):
        return xr.DataArray(x, {"time": np.arange(len(x)) / rate})

    found = se.explain(at(noise(rng), RATE), at(noise(rng)[::2], RATE / 2))
    assert not only(found).changed
    assert "thinned" in found.methods


def test_a_plate_names_responders_and_faults_and_adjusts_for_the_rest(rng):
    before, after = coloured(rng, (2, 48, 2500), 0.5)
    after[:3] = coloured(rng, (3, 2500), 0.95)
    after[3], after[4], after[5] = 0, np.nan, np.minimum(after[5], 0)
    found = se.explain(before, after, rate=250)
    findings = found.findings
    assert list(findings["cause"]) == ["dynamics"] * 3 + ["fault"] * 3 + ["none"] * 42
    assert (findings["changed"] == (findings["p"] < 0.05)).all()
    for text, word in zip(findings["text"][3:6], ("flat", "missing", "railed"), strict=True):
        assert word in text
    alone = only(se.explain(before[0], after[0], rate=250)).p
    assert 15 * alone <= findings["p"][0] * (1 + 1e-9) <= 46 * alone
    assert len(str(found).splitlines()) < 12
    assert all(f"ch{n}" in str(found) for n in range(48))


def test_an_aborted_cell_is_left_out_by_name(rng):
    before, after = ({name: noise(rng, 5) for name in "abc"} for _ in range(2))
    before["c"], after["a"] = before["c"][:30], after["a"] + hum(50, 5)
    with pytest.warns(UserWarning, match="c has only 30 samples"):
        found = se.explain(before, after, rate=RATE)
    assert found.findings[["file", "cause"]].to_numpy().tolist() == [["a", "hum"], ["b", "none"]]
    assert list(found.table["file"].unique()) == ["a", "b", "all"]
    assert "2,560 samples" in found.methods


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        (1000, {"rate": RATE}, r"too short.*1,000 samples.*at least 2,000 samples \(0.2 s\)"),
        (100, {}, "at least 256 samples"),
        (5000, {"window": 1000}, "at least 6,000 samples.*shorter window="),
        (5000, {"window": 10}, "32 samples or more"),
        ((100, 1, 20), {}, "sweeps hold 20 samples"),
    ],
)
def test_too_short_says_how_much_is_needed(rng, shape, options, message):
    with pytest.raises(ValueError, match=message):
        se.explain(rng.normal(size=shape), rng.normal(size=shape), **options)


def test_pairing_is_checked(rng):
    with pytest.raises(ValueError, match="paired=True needs sweeps of one length"):
        se.explain(noise(rng, 1), noise(rng, 2), paired=True)
    with pytest.raises(TypeError, match="paired must be"):
        se.explain(noise(rng, 1), noise(rng, 1), paired="yes")
    assert not se.explain(*rng.normal(size=(2, 10, 1, 2000))).paired
    assert not se.explain(evoked(rng, 8), evoked(rng, 8), paired=False).paired


@pytest.mark.parametrize("sweeps", [1, 3, 10])
def test_a_response_is_told_from_gain_and_level(rng, sweeps):
    def explained(after):
        return only(se.explain(evoked(rng, sweeps), after, rate=RATE, paired=sweeps == 1 or None))

    assert explained(evoked(rng, sweeps)).cause == "none"
    assert explained(evoked(rng, sweeps, decay=500)).cause == "response"
    assert explained(evoked(rng, sweeps) + 20).cause == "offset"
    assert explained(2 * evoked(rng, sweeps)).cause == "amplitude"
    halved = explained(evoked(rng, sweeps, size=25))
    assert halved.cause == "response"
    assert numbers_after("size fell by", halved.text)[0] == pytest.approx(50, abs=2)


def test_a_family_of_steps_is_paired_sweep_by_sweep(rng):
    family = evoked(rng, 1, size=500) / 10 * np.linspace(-1, 1, 9)[:, None, None]
    before, same, rectified = (
        x + rng.normal(size=family.shape) for x in (family, family, family.clip(-20))
    )
    assert not only(se.explain(before, same, rate=RATE)).changed
    assert "into sweep 9" in only(se.explain(before, rectified, rate=RATE)).text


@pytest.mark.parametrize(("well", "cause"), [("herg", "response"), ("no_cell", "amplitude")])
def test_a_real_blocker_is_told_from_a_leak(recording, well, cause):
    sides = (recording(f"gating/{well}_{side}.csv.gz") for side in ("before", "after"))
    sweeps = [np.loadtxt(path, skiprows=1) for path in sides]
    assert only(se.explain(*sweeps, rate=5000, paired=True)).cause == cause


@pytest.mark.parametrize("blank", [None, "protocol"])
def test_a_real_holding_current_that_washes_in(recording, blank):
    path = recording("currents/2018_11_16_sh_0006.abf")
    row = only(se.explain(path, tag="drug", blank=blank))
    assert row.cause == "offset"
    assert 15 < numbers_after("level fell by", row.text)[0] < 25


def test_hours_take_bounded_memory(rng):
    sweeps = np.broadcast_to(noise(rng, 60).astype(np.float32), (240, 1, 60 * RATE))
    tracemalloc.start()
    try:
        found = se.explain(sweeps, sweeps, rate=RATE, paired=False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 150e6  # each side is 1,150 MB as doubles
    assert "spread evenly" in found.methods


def test_a_range_that_cuts_sweeps_leaves_nothing_missing(rng):
    sweeps = noise(rng, 20).reshape(5, 1, -1)
    with pytest.warns(UserWarning, match="end to end"):
        found = se.explain(sweeps, ranges=("3.9s:8.1s", "12s:"), rate=RATE)
    assert only(found).cause == "none"
    assert "missing" not in only(found).text


def test_a_side_that_is_mostly_missing_shortens_no_window(rng):
    before, after = ({name: noise(rng, 5) for name in "ab"} for _ in range(2))
    after["b"][2000:] = np.nan
    found = se.explain(before, after, rate=RATE)
    assert list(found.findings["cause"]) == ["none", "fault"]
    assert "2,560 samples" in found.methods


def test_only_sweeps_without_noise_are_taken_for_a_command(rng):
    steps = np.tile(np.repeat([0, 50.1, -20, 80], 500), (8, 1, 1))
    assert "command" in only(se.explain(steps, steps, rate=RATE)).text
    before, after = steps[:2] + rng.normal(size=(2, 1, 2000))
    found = se.explain(before, after, window=320, rate=RATE, paired=True)
    assert "Too little lies between the steps" in only(found).text


def test_measures_of_several_channels_have_rows_of_their_own(rng):
    before, after = rng.normal(size=(2, 2, 10_000))
    after[1] += after[0]
    found = se.explain(before, after, [se.MutualInformation(), se.PE()], 1000, 500, rate=RATE)
    assert list(found.table["channel"].unique()) == ["ch0", "ch1", "ch0~ch1"]
    assert found.table["low"].iloc[-1] > 0


def test_a_response_that_changed_shape_is_not_also_called_a_leak(rng):
    steps = np.repeat([[0, 50, 20, 80, -20, 0], [0, 50, 20, 0, 0, 0]], 5000, axis=1)
    row = only(se.explain(*(steps + rng.normal(size=steps.shape)), rate=RATE, paired=True))
    assert row.cause == "response"
    assert "shape changed" in row.text
    assert "leak" not in row.text


def test_a_measure_with_too_few_windows_for_a_p_says_so(rng):
    with pytest.warns(UserWarning, match="an interval and p need"):
        found = se.explain(*rng.normal(size=(2, 10_000)), se.PE(), rate=RATE)
    assert np.isnan(found.table["p"].iloc[0])
