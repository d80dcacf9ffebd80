"""A converter's counts, byte codes and panes give the bits of the plain float64 routes."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal
from reference import patterns as reference
from support.contract import assert_close
from support.hard_signals import KINDS, converter, split

import streament as se
from streament._arrays.rolling import rolling_array
from streament._utils.inputs import physical

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")

MEASURES = [
    *(se.PE(order) for order in (2, 3, 4, 5, 6)),
    se.PE(4, delay=9),
    se.ModifiedPE(),
    se.DE(),
    se.DE(order=2, classes=16),
    se.DE(order=3, delay=5, classes=3),
    se.FluctuationDE(),
    se.SCDE(),
    se.SCDE(order=1, classes=16),
    se.SCDE(order=3, delay=2, classes=3),
    se.SCDE(classes=8),
    se.CDE(classes=5),
    se.IPE(),
    se.IPE(order=2, delay=3, levels=16),
    se.Shannon(7),
    se.Multiscale(se.PE(3), (1, 4, 16)),
    se.Multiscale(se.DE(), (3, 1, 16)),
    se.Multiscale(se.IPE(), (2, 5)),
    se.Renyi(se.DE()),
]
PANEL = [se.Multiscale(se.PE(), (1, 4, 16)), se.Multiscale(se.DE(), (1, 4, 16))]
# The last three: a gain that reverses patterns, and offsets that round many counts or all together.
CONVERTERS = [(1, 0), (0.122070307, -57.3), (3.05e-13, 2e-9), (-0.3, 1), (0.01, 1e6), (1e-3, 1e14)]
WINDOWS = [(500, 16), (333, 50), (1000, 200), (2500, 333), (401, 400), (300, 309)]


def full_scale(rng, n):
    return rng.integers(-32768, 32768, n)


def clipped(rng, n):
    return rng.choice([-32768, -32767, 0, 32767], n)


def nearly_flat(rng, n):
    return 30000 + (rng.random(n) < 0.003)


def equal_sums(rng, n):
    """Blocks whose means differ by rounding alone."""
    return np.repeat(rng.integers(0, 9, n), 2)[:n] * np.resize([1, -1], n)


def counts_of(kind, rng, n):
    x = np.nan_to_num(kind(rng, n), posinf=0, neginf=0) * rng.choice([1, 1, 300])
    return np.clip(np.round(x), -32768, 32767).astype(np.int16)


def trials(rng, measure):
    """Counts, their converter, the samples, a window and step, and a baseline or None."""
    for kind in [*KINDS, full_scale, clipped, nearly_flat, equal_sums]:
        (window, step), (gain, offset) = rng.choice(WINDOWS), rng.choice(CONVERTERS)
        counts = counts_of(kind, rng, window + 9 * step + 5)
        x = physical(counts, gain, offset)
        calibrates = rng.random() < 0.4 and np.ptp(x[: len(x) // 80 * 80].reshape(-1, 80).mean(1))
        yield counts, gain, offset, x, int(window), int(step), x if calibrates else None


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("measure", MEASURES, ids=repr)
def test_counts_and_panes_give_the_bits_of_sliding_over_floats(measure):
    rng = np.random.default_rng(MEASURES.index(measure))
    for counts, gain, offset, x, window, step, baseline in trials(rng, measure):
        scaled = measure if baseline is None else measure.calibrate(baseline)
        # Pushes this short, at step 1, use no byte code, limit or pane.
        stream = se.Stream(scaled, window)
        slid = np.concatenate([stream.push(x[i : i + 15]) for i in range(0, len(x), 15)])[::step]
        assert_array_equal(se.rolling(x, scaled, window, step), slid)
        raw = rolling_array(counts, {"m": scaled}, window, step, -1, 1, 1, gain, offset)
        assert_array_equal(raw["m"], slid)
        if abs(offset) < 1e3:  # beyond that the twin loses digits
            assert_close(slid[:1], reference.rolling(x[:window], measure, window, 1, baseline))


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("channels", [1, 3, 8, 43])
def test_frames_and_shared_work_change_nothing(channels):
    rng = np.random.default_rng(channels)
    measures = {
        "de": se.DE(),
        "sd": se.SD(),
        "other de": se.DE(classes=5),
        "scde": se.SCDE(),
        "cde": se.CDE(classes=5),
        "pe": se.PE(4),
        "mean": se.Mean(),
        "coarse pe": se.Multiscale(se.PE(), (1, 4, 16, 5)),
        "coarse de": se.Multiscale(se.DE(), (1, 4, 16, 7)),
    }
    kinds = rng.choice([*KINDS, clipped], channels)
    frames = np.stack([counts_of(kind, rng, 17_011) for kind in kinds], axis=1)
    gain, offset = np.transpose(rng.choice(CONVERTERS, channels))
    x = physical(frames, gain, offset)
    apart = {name: se.rolling(x, m, 700, 150, axis=0) for name, m in measures.items()}
    assert_equal(rolling_array(frames, measures, 700, 150, 0, 1, 1, gain, offset), apart)
    stream = se.Stream(measures, 700, 150, channels=channels, axis=0)
    pushed = [
        stream._push_counts(block.T, gain, offset)
        if rng.random() < 0.99
        else stream.push(physical(block.T, gain, offset))
        for part, longest in zip(np.array_split(frames, 2), (50, 2000), strict=True)
        for block in split(rng, part.T, longest)
    ]
    assert_equal({name: np.concatenate([p[name] for p in pushed]) for name in measures}, apart)


@pytest.mark.parametrize("dtype", ["<i2", ">i2", "i4", "u2", "f4", "f8"])
def test_counts_of_any_type_and_layout(dtype):
    counts = (1000 + converter(np.random.default_rng(0), 2 * 3 * 80_000)).reshape(2, -1, 3)
    counts, gain = counts.astype(dtype)[:, ::-2], np.array([0.1, -0.2, 0.3])
    measures = {"pe": se.PE(), "sd": se.SD()}
    expected = se.rolling(physical(counts, gain, 5), measures, 300, 70, axis=1)
    assert_equal(rolling_array(counts, measures, 300, 70, 1, 1, 1, gain, 5), expected)
    for axis in (0, -1):
        stream = se.Stream(measures, 300, 70, channels=3, axis=axis)
        pushed = stream._push_counts(np.moveaxis(counts[0], 0, axis), gain, 5)
        assert_array_equal(np.moveaxis(pushed["sd"], axis, 0), expected["sd"][0])


@pytest.mark.parametrize(("window", "step"), [(400, 80), (333, 17), (200, 290)])
@pytest.mark.parametrize("chosen", [MEASURES, PANEL], ids=["some need floats", "none does"])
def test_a_stream_takes_counts_gaps_converters_and_restarts_in_any_order(chosen, window, step):
    rng = np.random.default_rng(window)
    measures = {str(k): m for k, m in enumerate([*chosen, se.Mean(), se.SD()])}
    measures["frozen"] = se.SCDE().calibrate(converter(rng, 500))
    stream, samples, pushed = se.Stream(measures, window, step, min_valid=0.5), [], []
    gain, offset = 1, 0
    for counts in split(rng, counts_of(converter, rng, 30_000), 500):
        chance = rng.random()
        if chance < 0.07:
            gain, offset = rng.choice(CONVERTERS)
        elif chance < 0.12:
            stream = pickle.loads(pickle.dumps(stream))
        samples.append(physical(counts, gain, offset))
        if chance > 0.9:
            samples[-1][: rng.integers(1, 40)] = np.nan
            pushed.append(stream.push(samples[-1]))
        else:
            pushed.append(stream._push_counts(counts, gain, offset))
    for name, measure in measures.items():
        expected = se.rolling(np.concatenate(samples), measure, window, 1, min_valid=0.5)
        assert_array_equal(np.concatenate([p[name] for p in pushed]), expected[::step], name)


def test_counts_of_the_wrong_shape_leave_the_stream_as_it_was():
    stream = se.Stream(se.PE(), 20, channels=2)
    with pytest.raises(ValueError, match="2 channels"):
        stream._push_counts(np.zeros((3, 50), np.int16), 0.1, 0)
    assert stream.samples == 0
