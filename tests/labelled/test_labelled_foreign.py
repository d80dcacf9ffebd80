"""What MNE's annotations mean, and the kinds of time that a polars or Arrow table has."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import streament as se
from streament._signal.inputs import as_signal

X = np.random.default_rng(0).normal(size=(2, 3000))
PE = se.PE()


@pytest.fixture
def mne():
    library = pytest.importorskip("mne")
    with library.use_log_level("error"):
        yield library


@pytest.fixture
def raw(mne):
    """Joined at 1 s, bad from 2 to 2.1 s, and tagged at 2.5 s."""
    info = mne.create_info(["a", "b"], 1000, "eeg")
    parts = [mne.io.RawArray(part, info, first_samp=700) for part in np.split(X.copy(), [1000], 1)]
    parts[1].set_annotations(mne.Annotations([1, 1.5], [0.1, 0], ["BAD_blink", "drug"]))
    return mne.concatenate_raws(parts)


def test_no_window_spans_a_join_or_a_bad_stretch(raw):
    result, plain = se.rolling(raw, PE, 200, 100).values, se.rolling(X, PE, 200, 100)
    void = np.isnan(result[0])
    assert np.flatnonzero(void).tolist() == [9, 19, 20]
    assert_array_equal(result[:, ~void], plain[:, ~void])
    assert_array_equal(raw.get_data(), X)


@pytest.mark.parametrize("decimate", [1, 3])
def test_a_join_stays_marked_through_a_filter(raw, decimate):
    filtered = se.Filter(lowpass=100, decimate=decimate)(raw).sel(time=slice(0.996, 1.004))
    assert np.isnan(filtered).any("time").all()


@pytest.mark.parametrize("decimate", [1, 3])
def test_a_filter_does_not_reach_across_a_join(raw, decimate):
    smooth = se.Filter(lowpass=50, decimate=decimate)
    filtered, before = smooth(raw).values, smooth(X[:, :1000], rate=1000)
    assert filtered.shape == (2, 3000 // decimate)
    assert_array_equal(filtered[:, : before.shape[1]], before)
    after = smooth(X[:, before.shape[1] * decimate :], rate=1000)
    assert_array_equal(filtered[:, before.shape[1] + 1 :][:, :99], after[:, 1:100])


def test_the_parts_of_a_raw_are_sweeps(raw):
    signal = as_signal(raw)
    assert (signal.lengths.tolist(), signal.starts.tolist()) == ([1000, 2000], [0, 1])
    assert signal.tags == [(2, "BAD_blink"), (2.5, "drug")]
    expected = np.where((np.arange(3000) // 100 == 20), np.nan, X)
    assert_array_equal(signal.file.read([1])[0], expected[:, 1000:])


def test_epochs_are_sweeps(mne):
    info = mne.create_info(["a", "b"], 1000, "eeg")
    trials = np.random.default_rng(1).normal(size=(2, 12, 2, 1000))
    table = se.compare(*(mne.EpochsArray(side, info, tmin=-0.2) for side in trials), window="0.5s")
    assert set(table.reset_index()["channel"]) == {"a", "b"}
    assert_array_equal(table["change"], se.compare(*trials, rate=1000, window=500)["change"])
    events = np.array([[500, 0, 1], [2000, 0, 1]])
    cut = mne.Epochs(mne.io.RawArray(X, info), events, tmin=-0.2, tmax=0.5, baseline=None)
    assert as_signal(cut).starts.tolist() == [0.3, 1.8]


@pytest.mark.parametrize("library", ["polars", "pyarrow"])
@pytest.mark.parametrize(
    ("kinds", "step", "window"),
    [(["date"], 86_400, "4800h"), (["time"], 0.5, "100s"), (["time", "date"], 3600, "200h")],
)
def test_dates_and_times_of_day(library, kinds, step, window):
    pl, _ = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    start = datetime.datetime(2024, 2, 28, 23, 58)
    stamps = [start + datetime.timedelta(seconds=step * at) for at in range(400)]
    times = {kind: [getattr(each, kind)() for each in stamps] for kind in kinds}
    table = pl.DataFrame(times | {"a": X[0, :400]})
    result = se.rolling(table if library == "polars" else table.to_arrow(), PE, window)
    result = pl.DataFrame(result)
    assert result[kinds].equals(table[kinds][199:])
    assert_array_equal(result["a"], se.rolling(X[0, :400], PE, 200))
