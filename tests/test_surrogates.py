import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal
from support.systems import henon

import streament as se

METHODS = ["iaaft", "phase", "shuffle", "shift"]


def coupled(length, seed=0):
    """Two skewed, coloured channels in different units; the second follows 3 samples later."""
    rng = np.random.default_rng(seed)
    a = signal.lfilter([1], [1, -0.8], rng.normal(size=length))
    b = np.roll(a, 3) + 0.5 * rng.normal(size=length)
    return np.stack([np.exp(a / 4), 1e-12 * (b + 40)])


def correlation(x, lag):
    return np.corrcoef(np.roll(x[0], lag), x[1])[0, 1]


@pytest.mark.parametrize("length", [500, 501])
def test_phase_keeps_means_spectra_and_cross_spectra(length):
    x = coupled(length)
    own = np.fft.rfft(x)
    for drawn in se.surrogates(x, 3, "phase", seed=1):
        theirs = np.fft.rfft(drawn)
        np.testing.assert_allclose(drawn.mean(axis=1), x.mean(axis=1), rtol=1e-12)
        np.testing.assert_allclose(abs(theirs), abs(own), rtol=1e-9)
        np.testing.assert_allclose(theirs[0] * theirs[1].conj(), own[0] * own[1].conj(), rtol=1e-9)
        assert abs(np.corrcoef(drawn[0], x[0])[0, 1]) < 0.4


def test_iaaft_keeps_the_values_and_nearly_the_spectra_and_coupling():
    x = coupled(2000)
    own = abs(np.fft.rfft(x))[:, 1:]
    for drawn in se.surrogates(x, 3, seed=1):
        np.testing.assert_array_equal(np.sort(drawn), np.sort(x))
        misfit = np.linalg.norm(abs(np.fft.rfft(drawn))[:, 1:] - own, axis=1)
        assert (misfit < 0.05 * np.linalg.norm(own, axis=1)).all()
        assert correlation(drawn, 3) == pytest.approx(correlation(x, 3), abs=0.02)
        assert abs(np.corrcoef(drawn[0], x[0])[0, 1]) < 0.3


def test_shuffle_moves_channels_together_and_sweeps_apart():
    x = np.broadcast_to(np.arange(50), (2, 3, 50))
    (drawn,) = se.surrogates(x, 1, "shuffle", seed=0)
    np.testing.assert_array_equal(np.sort(drawn), x)
    assert (drawn == drawn[:, :1]).all() and (drawn[0] != drawn[1]).any()


def test_shift_rotates_each_channel_by_its_own_amount():
    drawn = se.surrogates(np.tile(np.arange(1000), (2, 1)), 5, "shift", seed=0)
    assert (np.diff(drawn) % 1000 == 1).all()
    assert len(set(drawn[..., 0].ravel())) == 10


@pytest.mark.parametrize("method", METHODS)
def test_the_null_is_the_measure_of_the_surrogates(method):
    x, measure = coupled(300), se.Multiscale(se.PE(), (1, 2))
    found = se.surrogate_test(x, measure, 19, method, seed=4)
    np.testing.assert_array_equal(found.value, measure(x))
    np.testing.assert_array_equal(found.null, measure(se.surrogates(x, 19, method, 4)))
    fewer = np.minimum((found.null <= found.value).sum(0), (found.null >= found.value).sum(0))
    np.testing.assert_array_equal(found.p, np.minimum(1, (1 + fewer) / 10))


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_signal_stays_flat_and_x_stays_whole(method):
    x = np.stack([np.full(64, 3.0), np.arange(64.0)])
    drawn = se.surrogates(x, 2, method)
    assert (drawn[:, 0] == 3).all() and (x[1] == np.arange(64)).all()


def test_chaos_is_told_from_linear_noise_and_linear_noise_is_not():
    assert se.surrogate_test(henon(500), se.PE(4), 39, seed=0).p == 0.05
    p = [se.surrogate_test(coupled(256, k)[0], se.PE(), 19, seed=k).p for k in range(40)]
    assert np.mean(np.less_equal(p, 0.1)) <= 0.2


def test_labels_and_axes_are_kept():
    x = coupled(200)
    plain = se.surrogates(x, 2, seed=0)
    np.testing.assert_array_equal(se.surrogates(x.T, 2, seed=0, axis=0), plain.swapaxes(1, 2))
    np.testing.assert_array_equal(se.surrogates(pd.DataFrame(x.T), 2, seed=0), plain.swapaxes(1, 2))
    data = xr.DataArray(x, {"channel": ["a", "b"]}, ("channel", "time")).chunk(time=50)
    assert se.surrogates(data, 2, seed=0).dims == ("surrogate", "channel", "time")
    found = se.surrogate_test(data, se.PE(), 9, seed=0)
    assert found.p.sel(channel="b") == se.surrogate_test(x, se.PE(), 9, seed=0).p[1]
    assert found.null.sizes == {"surrogate": 9, "channel": 2}


def test_a_value_that_is_missing_has_no_p():
    x = coupled(300)[0]
    x[5] = np.nan
    assert np.isnan(se.surrogate_test(x, se.PE(), 9, "shuffle").p)
    assert se.surrogate_test(x, se.PE(), 9, "shuffle", seed=0, min_valid=0.9).p == 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, np.nan, 2], 3), "missing samples"),
        (([1, 2, 3], 0), "n must be from 1"),
        (([1, 2, 3], 3, "aaft"), "method must be"),
        (([1], 3), "at least 2 samples"),
        ((np.zeros(10**6), 10**6, "shift"), "draw fewer"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        se.surrogates(*arguments)


def test_shifts_find_the_pair_that_is_coupled():
    x = np.vstack([coupled(1000), coupled(1000, seed=1)[:1]])
    p = se.surrogate_test(x, se.MutualInformation(lag=3), 39, "shift", seed=0).p
    assert p[0] == 0.05 < p[1:].min()
