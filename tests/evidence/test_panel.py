import numpy as np
import pytest
from scipy import signal, stats
from support.currents import RATE, channel

import streament as se
from streament._core.simd import isa
from streament._evidence.faults import FAULTS, faults
from streament._evidence.panel import JUMP_QUANTILES, Panel


def plain_evidence(panel, x, thresholds):
    """Of one window, by name."""
    found = {"mean": x.mean(), "sd": x.std()}
    for scale, limits in zip(panel.scales, thresholds, strict=True):
        means = x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1)
        jumps = np.abs(means[2:] - means[:-2])
        found[f"pe_{scale}"], found[f"de_{scale}"] = se.PE(order=4)(means), se.DE()(means)
        found[f"abruptness_{scale}"] = np.log(np.sqrt(np.mean(jumps**2)) / jumps.mean())
        for quantile, limit in zip(JUMP_QUANTILES, limits, strict=True):
            found[f"jumps{100 * quantile:g}_{scale}"] = np.sqrt(np.mean(jumps > limit))
        if scale == panel.scales[1]:
            second, third, fourth = (np.mean((means - x.mean()) ** k) for k in (2, 3, 4))
            found["skew"] = np.arcsinh(third / second**1.5)
            found["bimodality"] = (third**2 / second**3 + 1) / (fourth / second**2)
    taper = signal.windows.hann(2 * len(x) + 1)[1::2]
    power = 2 * np.abs(np.fft.rfft((x - x.mean()) * taper)) ** 2 / (len(x) * np.sum(taper**2))
    hz = np.fft.rfftfreq(len(x), 1 / panel.rate) * (1 + 1e-9)
    bands = [column for column in panel.columns if column.band]
    for column in bands:
        high = np.inf if column is bands[-1] else column.band[1]
        found[column.name] = 10 * np.log10(power[(column.band[0] <= hz) & (hz < high)].sum())
    mains = [max(round(hz * len(x) / panel.rate), 1) for hz in (50, 60)]
    return found | {"mains": 10 * np.log10(power[mains].max())}


@pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")
@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("window", [32, 77, 128, 777, 2560])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-12, -3e-9)])
def test_evidence_equals_plain_numpy(window, gain, offset):
    x = gain * channel(np.random.default_rng(window), 3, 9, seconds=1)[None] + offset
    panel = Panel(RATE, window)
    thresholds = panel.thresholds(x)
    rows = panel.evidence(x, thresholds)[:3, 0]
    for row, samples in zip(rows, panel.cut(x[0]), strict=False):
        expected = plain_evidence(panel, samples, thresholds[0])
        found = {column.name: value for column, value in zip(panel.columns, row, strict=True)}
        for name in ("mean", "sd"):
            assert found.pop(name) == pytest.approx(expected.pop(name), rel=1e-5, abs=0)
        assert found == pytest.approx(expected, abs=2e-3)


def test_evidence_is_the_same_for_any_split_type_and_instruction_set():
    x = np.round(100 * channel(np.random.default_rng(0))).astype(np.int16).reshape(2, -1)
    panel, chosen = Panel.at(RATE), isa.current()
    thresholds = panel.thresholds(x)
    whole = panel.evidence(x, thresholds)
    parts = np.split(x, panel.window * np.array([0, 1, 4, 15]), axis=1)
    try:
        for name in isa.AVAILABLE:
            isa.select(name)
            split = [panel.evidence(part.astype(float), thresholds) for part in parts]
            np.testing.assert_array_equal(np.concatenate(split), whole)
    finally:
        isa.select(chosen)
    np.testing.assert_array_equal(panel.evidence(x[1:], thresholds[1:]), whole[:, 1:])


def test_thresholds_are_passed_by_their_share_of_jumps():
    x, panel = np.random.default_rng(0).normal(size=(1, 400_000)), Panel.at(RATE)
    x[0, 5] = np.nan
    expected = np.outer(np.sqrt(2 / np.array(panel.scales)), stats.halfnorm.ppf(JUMP_QUANTILES))
    np.testing.assert_allclose(panel.thresholds(x)[0], expected, rtol=0.05)


def test_only_a_missing_sample_gives_nan():
    x, panel = np.random.default_rng(0).normal(size=(1, 4 * 128)), Panel(250, 128)
    x[0, 130], x[0, 256:384], x[0, 400] = np.nan, 7.0, np.inf
    rows = panel.evidence(x, panel.thresholds(x))[:, 0]
    assert np.isfinite(rows[[0, 2]]).all()
    assert np.isnan(rows[[1, 3]]).all()


@pytest.mark.parametrize("rate", [1, 50, 250, 403.2, 5000, 30_000, 1e7])
def test_every_rate_has_several_scales(rate):
    panel = Panel.at(rate)
    assert len(panel.scales) >= 3
    assert len({column.name for column in panel.columns}) == len(panel.columns)


def test_faults_are_named_and_coarse_or_idealised_signals_are_sound():
    rng = np.random.default_rng(0)
    x = rng.normal(size=2560)
    spiked = np.round(0.25 * x + 0.3)
    spiked[100:120] = np.arange(20) * 9
    cases = [
        ("missing", np.where(x > -0.5, np.nan, x)),
        ("flat", np.full_like(x, 3)),
        ("flat", np.where(x > 1, np.nan, 3)),
        ("railed", np.minimum(x, 1)),
        ("railed", np.maximum(np.round(50 * x), 0)),
        ("", x),
        ("", np.minimum(x, 2.5)),
        ("", np.round(0.4 * x)),
        ("", spiked),
        ("", np.repeat(x[:40] > 0, 64)),
    ]
    names, windows = zip(*cases, strict=True)
    assert tuple(FAULTS[code] for code in faults(np.array(windows))) == names
