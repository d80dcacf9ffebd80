import numpy as np
import pytest
from scipy import signal

from streament.simulate import Bilayer, bilayer

UNTIDY = {"wash_in": 3, "cutoff": 900, "hum": 2, "drift": 9, "seal_tests": 1.1, "synaptic": 20}
STEP = 400 / 2**16


def added(seconds, **options):
    return bilayer(seconds, **options) - bilayer(seconds, rate=options.get("rate", 10_000))


@pytest.mark.parametrize(("seed", "options"), [(0, {}), (1, {}), (2, UNTIDY)])
def test_block_sizes_do_not_change_the_samples(seed, options):
    whole = Bilayer(channels=2, change=4.0, seed=seed, **options).read(100_000)
    edges = np.sort(np.random.default_rng(seed).integers(0, 100_000, 30))
    sizes = [0, *np.diff([0, *edges, 100_000])]
    source = Bilayer(channels=2, change=4.0, seed=seed, **options)
    np.testing.assert_array_equal(np.hstack([source.read(size) for size in sizes]), whole)


def test_channels_are_independent_and_the_same_however_many_there_are():
    three = Bilayer(channels=3, seed=4).read(200_000)
    np.testing.assert_array_equal(Bilayer(seed=4).read(200_000), three[0])
    others = np.vstack([three, Bilayer(seed=5).read(200_000)])
    assert np.abs(np.corrcoef(others) - np.eye(4)).max() < 0.05


@pytest.mark.parametrize("rate", [2_000, 10_000, 25_000])
def test_the_change_keeps_mean_and_variance_and_speeds_up_the_gating(rate):
    before, after = bilayer(160, rate=rate).reshape(2, -1)
    assert after.mean() == pytest.approx(before.mean(), rel=0.015)
    assert after.var() == pytest.approx(before.var(), rel=0.025)
    lag = rate // 500
    memory = [np.corrcoef(half[lag:], half[:-lag])[0, 1] for half in (before, after)]
    assert memory[0] > 0.3 > 0.1 > memory[1]


def test_samples_lie_on_converter_levels_and_are_filtered():
    current = bilayer(10)
    levels = current / STEP
    np.testing.assert_array_equal(levels, np.round(levels))
    frequencies, power = signal.welch(current, 10_000)
    assert power[frequencies > 4000].max() < 1e-3 * power[frequencies < 1000].min()


def test_the_cutoff_is_the_amplifiers_and_keeps_the_variance_across_the_change():
    before, after = bilayer(120, cutoff=500).reshape(2, -1)
    usual = bilayer(60, change=None)
    frequencies, power = signal.welch(np.stack([before, usual]), 10_000, nperseg=200)
    assert np.divide(*power[:, frequencies == 500]) == pytest.approx(0.5, rel=0.1)
    assert after.mean() == pytest.approx(before.mean(), rel=0.02)
    assert after.var() == pytest.approx(before.var(), rel=0.04)


def test_a_wash_in_goes_from_one_gating_to_the_other_by_degrees():
    def memories(current):
        return np.array([np.corrcoef(x[10:], x[:-10])[0, 1] for x in current.reshape(-1, 100_000)])

    found = memories(bilayer(50, change=10, wash_in=30))
    np.testing.assert_allclose(found[[0, -1]], memories(bilayer(20)), atol=0.03)
    assert np.diff(found).max() < -0.04


def test_hum_has_its_frequency_amplitude_and_harmonics():
    amplitudes = np.abs(np.fft.rfft(added(1, hum=2, mains=60))) / 5000
    assert np.argsort(amplitudes)[:-4:-1].tolist() == [60, 180, 300]
    assert amplitudes[60] == pytest.approx(2, rel=0.02)


def test_drift_is_slow_and_has_its_deviation():
    options = {"rate": 1000, "channels": 12}
    drift = bilayer(400, drift=5, **options) - bilayer(400, **options)
    assert np.sqrt(np.mean(drift[:, 100_000:] ** 2)) == pytest.approx(5, rel=0.25)
    assert np.abs(np.diff(drift)).max() <= 2 * STEP


def test_seal_tests_come_on_time_with_their_transients():
    pulses = added(8, seal_tests=2).reshape(4, -1)
    assert np.abs(pulses[:, 1000:18_000]).max() == 0
    np.testing.assert_allclose(pulses[:, 18_500:], -20, atol=2 * STEP)
    assert (pulses.min(axis=1) < -80).all() and (pulses[1:].max(axis=1) > 60).all()


def test_synaptic_events_have_their_rate_and_size():
    peaks = signal.find_peaks(-added(100, synaptic=2), height=2, prominence=2)[1]["peak_heights"]
    assert len(peaks) == pytest.approx(200, rel=0.2)
    assert np.median(peaks) == pytest.approx(20, rel=0.15)


def test_one_disturbance_leaves_another_as_it_was():
    apart = added(5, hum=1) + added(5, synaptic=5)
    np.testing.assert_allclose(added(5, hum=1, synaptic=5), apart, atol=2 * STEP)


@pytest.mark.parametrize(
    "options",
    [{"rate": 0}, {"rate": np.nan}, {"rate": "10k"}, {"channels": 0}, {"channels": 10**9},
     {"channels": 1.5}, {"change": -1}, {"seed": -1}, {"seed": None},
     {"hum": -1}, {"mains": 0}, {"drift": np.inf}, {"seal_tests": 0}, {"synaptic": "3"},
     {"cutoff": 5000}, {"wash_in": 10}],
)  # fmt: skip
def test_bad_parameters_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        Bilayer(**options)
