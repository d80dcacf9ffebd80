import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

import streament as se
from streament._analysis import averages

COLUMNS = ["channel", "measure", "before", "after", "change", "low", "high", "p", "p_adjusted"]
RATE = 2000
PAIR = {"pe": se.PE(), "sd": se.SD()}


def white(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape or 10 * RATE)


def smooth(seed, *shape):
    """As `white` in mean and variance."""
    x = white(seed, *shape)
    return (x + np.roll(x, 1, -1)) / np.sqrt(2)


def test_entropy_shows_what_mean_and_sd_do_not():
    table = se.compare(white(0), smooth(1), rate=RATE)
    assert list(table) == COLUMNS
    changed = dict(zip(table["measure"], table["p_adjusted"] < 0.05, strict=True))
    assert changed["pe:order=4[scale=1]"] and changed["de[scale=1]"]
    assert not changed["mean"] and not changed["sd"]
    assert (table.attrs["window"], table.attrs["step"]) == (480, 96)
    assert json.loads(json.dumps(table.attrs)) == table.attrs


@pytest.mark.parametrize("shape", [(9000,), (2, 9000), (3, 2, 3000), (12, 2, 700)])
@pytest.mark.parametrize("at_once", [1 << 22, 900])
def test_a_level_is_the_mean_over_every_window(shape, at_once, monkeypatch):
    monkeypatch.setattr(averages, "_VALUES_AT_ONCE", at_once)
    before, after = white(0, *shape), smooth(1, *shape)
    before[..., 300] = np.nan
    table = se.compare(before, after, se.DE(), 200, 30)
    for side, x in {"before": before, "after": after}.items():
        values = se.rolling(x.reshape((1,) * (3 - x.ndim) + shape), se.DE(), 200, 30)
        assert_allclose(table[side], np.nanmean(values, axis=(0, 2)))
    assert_allclose(table["change"], table["after"] - table["before"])


def test_a_filter_is_applied_first_and_stored():
    f = se.Filter(lowpass=300, decimate=2)
    before, after = white(0), smooth(1)
    table = se.compare(before, after, PAIR, rate=RATE, filter=f)
    assert_frame_equal(table, se.compare(f(before, RATE), f(after, RATE), PAIR, rate=RATE / 2))
    assert se.Filter.from_dict(table.attrs["filter"]) == f


def labelled(x, channels):
    coords = {"channel": channels, "time": np.arange(x.shape[-1]) / RATE}
    return xr.DataArray(x, coords, ("channel", "time"))


def test_labelled_input_tells_its_rate_and_is_matched_by_name():
    before, after = white(0, 2, 9000), smooth(1, 2, 9000)
    expected = se.compare(before, after, rate=RATE).replace({"ch0": "a", "ch1": "b"})
    lazy = labelled(after[::-1], ["b", "a"]).T.chunk(time=1000)
    assert_frame_equal(se.compare(labelled(before, ["a", "b"]), lazy), expected)
    frames = [pd.DataFrame(x.T, columns=["a", "b"]) for x in (before, after)]
    assert_frame_equal(se.compare(*frames, rate=RATE), expected)


def test_a_calibration_follows_its_channel():
    x = labelled(white(0, 2, 9000) * [[1], [50]], ["a", "b"])
    table = se.compare(x, x[::-1], se.DE().calibrate(x), 500, 100)
    assert (table["change"] == 0).all() and (table["before"] > 0.95).all()


def test_several_cells_are_tested_with_the_cell_as_the_unit():
    before = {f"cell {k}": white(k) for k in range(4)}
    after = {f"cell {k}": smooth(k + 10) for k in range(4)}
    table = se.compare(before, after, PAIR, rate=RATE)
    assert list(table) == ["file", *COLUMNS]
    alone = se.compare(before["cell 1"], after["cell 1"], PAIR, rate=RATE)
    assert_allclose(table[table["file"] == "cell 1"][COLUMNS[2:]], alone[COLUMNS[2:]])
    pe = table[table["measure"] == "pe"].set_index("file")
    cells = pe.drop("all")
    assert_allclose(pe["p"]["all"], stats.ttest_rel(cells["after"], cells["before"]).pvalue)


def test_a_short_stretch_gets_levels_but_no_test():
    with pytest.warns(UserWarning, match="after is too short to tell"):
        table = se.compare(white(0), smooth(1, RATE), rate=RATE)
    assert table["change"].notna().all()
    assert table[["low", "high", "p", "p_adjusted"]].isna().all(axis=None)


def test_a_drifting_stretch_is_named():
    with pytest.warns(UserWarning, match=r"before is too short .* own drift.*\(mean\)"):
        se.compare(white(0) + np.linspace(0, 1, 10 * RATE), white(1), rate=RATE)


def test_the_default_window_fits_between_blanked_pulses():
    before, after = white(0, 20, 1, 600), smooth(1, 20, 1, 600)
    before[..., 50:230] = after[..., 50:230] = np.nan
    assert se.compare(before, after, rate=RATE)["p"].notna().all()


@pytest.mark.parametrize(
    ("before", "after", "options", "message"),
    [
        (white(0), white(1, 99), {"window": 500}, "do not fill a window of 500"),
        (white(0), white(1), {"window": "1s"}, "rate"),
        (white(0), white(1), {"filter": se.Filter(notch=50)}, "rate"),
        (white(0), white(1), {"rate": -1}, "positive"),
        (white(0), [], {}, "no samples"),
        (white(0, 2, 2, 2, 9), white(1), {}, "sweep, channel, time"),
        ({"a": white(0)}, {"b": white(1)}, {}, "same cells"),
        (labelled(white(0, 2, 99), ["a", "b"]), white(1), {}, "do not match"),
        (*(xr.DataArray(white(0), attrs={"units": u}) for u in ("pA", "nA")), {}, "nA and in pA"),
    ],
)
def test_refusals(before, after, options, message):
    with pytest.raises(ValueError, match=message) as refusal:
        se.compare(before, after, **options)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize("window", [None, 2400])
def test_an_aborted_cell_is_left_out_by_name(window):
    before = {name: white(seed, 30_000) for seed, name in enumerate("abc")}
    after = {name: smooth(seed, 30_000) for seed, name in enumerate("abc", 3)}
    expected = se.compare(before, after, window=window, step=480, rate=10_000)
    before["broken"], after["broken"] = white(7, 30_000), white(8, 30)
    with pytest.warns(UserWarning, match="broken has only 30 samples after"):
        table = se.compare(before, after, window=window, step=480, rate=10_000)
    assert table.equals(expected) and table.attrs["window"] == 2400


def test_ranges_within_several_cells_of_which_one_was_broken_off():
    cells = {name: np.r_[white(k, 30_000), smooth(k + 2, 30_000)] for k, name in enumerate("ab")}
    halves = ({name: x[part] for name, x in cells.items()} for part in np.s_[:30_000, 30_000:])
    expected = se.compare(*halves, rate=10_000)
    with pytest.warns(UserWarning, match="left out, as it was broken off: broken: "):
        table = se.compare(cells | {"broken": white(5, 30)}, ranges=("0s:3s", "3s:"), rate=10_000)
    assert table.equals(expected)
