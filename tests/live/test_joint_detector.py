"""The joint detector on made-up values, whose changes are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from support.live import cut

import streament as se
from streament._stats.huber import CLIP, Reference
from streament.live import Values
from streament.live.detectors.pace import Pace
from streament.live.detectors.shift import Shift, scores
from streament.live.detectors.watch import Watch, restore, stored_name
from streament.live.settings import Settings

RATE, WINDOW, STEP = 1000, 250, 50
PER_SECOND = RATE // STEP
MEASURES = {"a": se.PE(), "b": se.DE(), "c": se.SampEn()}


def settings_for(channels=1, **changes):
    settings = Settings(
        measures=MEASURES,
        window=WINDOW,
        step=STEP,
        rate=RATE,
        channels=tuple(f"ch{number}" for number in range(channels)),
        units=("",) * channels,
        baseline=10 * RATE,
        detector="joint",
    )
    return replace(settings, **changes)


def noise(seconds, channels=1, seed=0, columns=3):
    """``(column, channel, window)``, of spread 1 and as alike as overlapping windows are."""
    shape = (columns, channels, seconds * PER_SECOND + 4)
    steps = np.random.default_rng(seed).standard_normal(shape)
    return np.lib.stride_tricks.sliding_window_view(steps, 5, axis=2).sum(axis=3) / np.sqrt(5)


def during(start, stop=None):
    return slice(round(start * PER_SECOND), stop and round(stop * PER_SECOND))


def feed(watch, table, first=0, names=MEASURES):
    sample = (first + np.arange(table.shape[2])) * STEP + WINDOW - 1
    measures = dict(zip(names, table, strict=True))
    return watch.feed(Values(time=sample / RATE, measures=measures, sweep=None, sample=sample))


def events_of(table, **changes):
    settings = settings_for(table.shape[1], **changes)
    learned, *events = feed(Watch(settings, 0), table, names=settings.measures)
    assert learned.kind == "baseline"
    return events


def kinds(events):
    return [event.kind for event in events]


def eventful(seed):
    """A step and its end; a ramp; a step and then a ramp; holes."""
    table = noise(70, 4, seed)
    table[0, 0, during(15, 30)] += 8
    table[1, 1] += np.linspace(0, 9, table.shape[2])
    table[2, 2, during(15)] += np.linspace(20, 32, 55 * PER_SECOND)
    table[:, 3, during(20, 28)] = table[:, :, during(40, 42)] = np.nan
    return table


@pytest.mark.parametrize("seed", range(3))
def test_level_and_spread_solve_hubers_equations(seed):
    rng = np.random.default_rng(seed)
    looks = rng.standard_t(3, 200) * 0.01 + 0.7
    square = stats.norm.expect(lambda z: min(z**2, CLIP**2))

    def equations(guess):
        z = np.clip((looks - guess[0]) / guess[1], -CLIP, CLIP)
        return z.mean(), np.mean(z**2) - square

    with_holes = np.insert(looks, rng.integers(200, size=30), np.nan)
    found = Reference.learn(with_holes[None, None])
    expected = optimize.fsolve(equations, [0.7, 0.01])
    np.testing.assert_allclose([found.level.item(), found.spread.item()], expected, rtol=1e-3)


def test_following_settles_where_learning_would():
    mixing = np.array([[3.0, 0.0], [0.4, 0.3]])
    looks = (mixing @ np.random.default_rng(0).standard_normal((2, 3000)))[None]
    followed, learned = Reference.learn(looks[..., :100] / 3 + 1), Reference.learn(looks)
    for batch in np.split(looks, 300, axis=2):
        followed.follow(batch, 200, 400)
    np.testing.assert_allclose((followed.level - learned.level) / learned.spread, 0, atol=0.2)
    np.testing.assert_allclose(followed.spread, learned.spread, rtol=0.1)
    np.testing.assert_allclose(followed.covariance, learned.covariance, atol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_the_score_is_as_the_manual_states_it(seed):
    rng = np.random.default_rng(seed)
    reference = Reference.learn(rng.standard_normal((8, 5, 5)) @ rng.standard_normal((8, 5, 100)))
    tested = rng.random((8, 5)) < 0.8
    shift = Shift(5 * rng.standard_normal((8, 5)), reference.level, reference.spread, tested)
    pace = Pace(windows=2, batch=3, recent=48, horizon=100, overlap=2.5)
    (found,) = scores(reference, pace, np.full((8, 5), 48), shift)
    for channel, kept in enumerate(tested):
        share, size = max(0.05, kept.sum() / (3 * 40)), shift.size[channel, kept]
        covariance = (1 - share) * reference.covariance[channel][kept][:, kept]
        inverse = np.linalg.inv(covariance + share * np.eye(kept.sum()))
        errors = np.sqrt(size @ inverse @ size / (2.5 / 48 + 2.5 / 100)) / (1 + 3 / 40)
        assert found[channel] == pytest.approx(max(0, errors - np.sqrt(kept.sum())))


def test_a_step_is_one_departure_that_names_its_drivers_and_then_a_return():
    table = noise(50, 2)
    table[:2, 1, during(15, 30)] += [[6], [-9]]
    departure, back = events_of(table)
    assert (departure.kind, back.kind) == ("departure", "return")
    assert departure.channel == back.channel == "ch1"
    assert 16 < departure.time < 18.5 and 32 < back.time < 36
    assert (departure.measures, departure.measure, departure.direction) == (("b", "a"), "b", "down")
    assert departure.value == pytest.approx(-9, abs=1.5) and "with a up" in departure.text
    assert departure.score >= 5 > 2 * back.score


def test_a_shift_too_small_for_any_one_measure_counts_if_it_goes_against_their_correlation():
    common, own = noise(20, 20, 1, 1), noise(20, 20, 2)
    found = []
    for shift in ([1, 1, 1], [1, -1, 1]):
        table = common + 0.3 * own
        table[..., during(14)] += np.reshape(shift, (3, 1, 1))
        found.append(kinds(events_of(table)).count("departure"))
    assert found[0] <= 1 and found[1] >= 19


def test_a_ramp_is_drift_and_a_step_is_not_unless_a_ramp_follows():
    events = events_of(eventful(0))
    seen = [kinds(e for e in events if e.channel == f"ch{number}") for number in range(4)]
    assert seen[0] == ["departure", "return"] and seen[3] == []
    assert set(seen[1]) == {"drift"}
    assert seen[2][0] == "departure" and set(seen[2][1:]) == {"drift"}
    first = next(event for event in events if event.channel == "ch1")
    assert (first.measure, first.direction) == ("b", "up") and first.value > first.level


@pytest.mark.parametrize("size", [5, 1e12, 1e300, np.inf])
def test_artefacts_of_any_size_are_ignored_in_the_baseline_and_after(size):
    table = noise(50)
    for start in (3, 13, 22, 31):
        table[..., during(start, start + 1)] = size
    table[0, :, during(40)] += 5
    (departure,) = events_of(table)
    assert 41 < departure.time < 45


def test_large_events_that_fill_most_of_a_few_seconds_are_no_departure():
    table = noise(25)
    for start in range(14, 19):
        table[0, :, during(start, start + 0.6)] = -100
    assert events_of(table) == []
    table[0, :, during(14, 19)] = -100
    assert kinds(events_of(table)) == ["departure", "return"]


@pytest.mark.parametrize(("baseline", "columns"), [(10, 1), (10, 6), (10, 40), (2.5, 6), (1, 6)])
def test_noise_raises_no_alarm_whatever_the_baseline_and_the_number_of_measures(baseline, columns):
    measures = {f"m{number}": se.PE() for number in range(columns)}
    table = noise(round(4 * baseline) + 10, 30, columns, columns)
    assert events_of(table, measures=measures, baseline=round(baseline * RATE)) == []


def test_a_long_baseline_makes_the_test_no_slower():
    table = noise(130)
    table[0, :, during(120)] += 6
    (departure,) = events_of(table, baseline=100 * RATE)
    assert 121 < departure.time < 124


def test_mean_and_sd_are_tested_only_if_there_is_nothing_else():
    table = noise(20)
    table[1:, :, during(14)] += 50
    beside = {"pe": se.PE(), "mean": se.Mean(), "sd": se.SD()}
    watch = Watch(settings_for(measures=beside), 0)
    assert kinds(feed(watch, table, names=beside)) == ["baseline"]
    assert watch.states().tolist() == [["ok", "", ""]] and watch.band(0, 2) is None
    assert kinds(events_of(table[2:], measures={"sd": se.SD()})) == ["departure"]


def test_flat_and_missing_series():
    table = noise(30, 5)
    table[:, 0] = 0  # flat throughout
    table[:, 1, during(0, 20)] = 0.5  # flat, and then alive
    table[:, 2] = np.nan
    table[0, 3, during(0, 9)] = np.nan  # the other measures are watched
    table[1, 3, during(20)] += 8
    table[:, 4, during(12, 20)] = np.nan  # an artefact just after a gap is still only that
    table[:, 4, during(20, 21)] = 100
    watch = Watch(settings_for(5), 0)
    found = [(event.kind, event.channel) for event in feed(watch, table)[1:]]
    assert found[:4] == [("warning", "ch2")] * 3 + [("warning", "ch3")]
    assert sorted(found[4:]) == [("departure", "ch1"), ("departure", "ch3")]
    assert watch.states()[3].tolist() == ["unwatched", "up", "ok"]
    assert watch.alarms().tolist() == [False, True, False, True, False]
    assert np.isnan(watch.scores[1][-1]).tolist() == [False, False, True, False, False]


def test_a_baseline_with_no_value_at_all_says_so():
    table = noise(20)
    table[..., during(0, 10)] = np.nan
    assert kinds(events_of(table)) == ["warning"] * 3


def test_blanking_half_of_the_windows_does_not_slow_the_test():
    table = noise(20)
    table[0, :, during(14)] += 10
    (unblanked,) = events_of(table)
    table[..., np.arange(table.shape[2]) % 20 < 10] = np.nan
    (departure,) = events_of(table)
    assert departure.time == pytest.approx(unblanked.time, abs=0.8)  # a blank, and one test


@pytest.mark.parametrize("start", [0, 2, 4])
def test_a_gap_in_the_baseline_does_not_make_the_test_hasty(start):
    table = noise(30)
    table[..., during(start, start + 6)] = np.nan
    table[..., during(14, 15.2)] = 100
    table[..., during(22)] += 10
    (departure,) = events_of(table)
    assert 23 < departure.time < 26


def test_too_many_columns_are_refused_at_the_start():
    wide = {"a": se.Multiscale(se.PE(), range(1, 200))}
    with pytest.raises(ValueError, match=r"199 columns.*detector='per-measure'"):
        Watch(settings_for(384, measures=wide), 0)


def test_the_threshold_is_what_the_scores_are_held_against():
    table = noise(25)
    table[0, :, during(14)] += 10
    for threshold in (3, 12):
        watch = Watch(settings_for(threshold=threshold), 0)
        _, departure = feed(watch, table)
        samples, found = watch.scores
        assert watch.threshold == threshold
        assert departure.sample == samples[np.argmax(found[:, 0] >= threshold)]


def test_a_new_watch_learns_only_from_windows_that_start_after_it():
    table = noise(40)
    table[..., during(19.9)] += 30
    watch = Watch(settings_for(detector="per-measure"), 20 * RATE)
    (learned,) = feed(watch, table)
    low, high = watch.band(0, 0)
    assert 30 <= learned.time < 30.1 and 26 < low < high < 34


@pytest.mark.parametrize("detector", ["joint", "per-measure"])
@pytest.mark.parametrize("seed", range(3))
def test_blocks_and_restarts_change_nothing(seed, detector):
    table, settings = eventful(seed), settings_for(4, detector=detector)
    whole = Watch(settings, 0)
    expected = feed(whole, table)
    watch, found, parts, first = Watch(settings, 0), [], [], 0
    for piece in cut(table, seed, 20 * 4**seed):
        found += feed(watch, piece, first)
        parts.append(watch.scores[1])
        first += piece.shape[2]
        if watch.detector:
            stored = json.loads(json.dumps([watch.detector.learned(), watch.detector.progress()]))
            assert stored_name(stored[0]) == detector
            watch = Watch(settings, 0, restore(settings, *stored))
    assert found == expected and {"departure", "return"} <= set(kinds(found))
    np.testing.assert_array_equal(np.concatenate(parts), whole.scores[1])


@pytest.mark.parametrize("detector", ["joint", "per-measure"])
@pytest.mark.parametrize("scale", [1e-300, 1e-38, 1e30, 1e38, 1e300])
def test_what_is_stored_can_be_read_at_any_scale(scale, detector):
    settings = settings_for(4, detector=detector)
    watch = Watch(settings, 0)
    table = eventful(0)[..., during(0, 25)] * scale
    table[:, 3, during(12)] = 3e38
    feed(watch, table)
    stored = json.dumps([watch.detector.learned(), watch.detector.progress()], allow_nan=False)
    assert restore(settings, *json.loads(stored)).progress() == watch.detector.progress()


def test_a_channel_gives_the_same_alone():
    table = eventful(1)
    among = [replace(event, channel="ch0") for event in events_of(table) if event.channel == "ch2"]
    assert events_of(table[:, 2:3]) == among


def test_a_baseline_alone_is_kept_for_another_source():
    table, settings = eventful(0), settings_for(4)
    watch = Watch(settings, 0)
    feed(watch, table)
    again = Watch(settings, 0, restore(settings, watch.detector.learned(), None))
    assert watch.alarms().any() and watch.drifting().any()
    assert not again.alarms().any() and not again.drifting().any()
    table = noise(10, 4, 5)
    table[0, 1] += 8
    assert [(event.kind, event.channel) for event in feed(again, table)] == [("departure", "ch1")]


def test_damaged_or_newer_state_is_refused():
    settings = settings_for(4)
    watch = Watch(settings, 0)
    feed(watch, eventful(0))
    stored = [watch.detector.learned(), watch.detector.progress()]

    def damaged(part):
        for key, value in part.items():
            inner = damaged(value) if isinstance(value, dict) else ()
            for wrong in (*inner, None, -1, "AAAA"):
                yield part | {key: wrong}

    cases = [[each, stored[1]] for each in damaged(stored[0])]
    for case in cases + [[stored[0], each] for each in damaged(stored[1])]:
        with pytest.raises((ValueError, TypeError, LookupError)):
            restore(settings, *case)
    with pytest.raises(ValueError, match="upgrade"):
        restore(settings, stored[0] | {"version": 2}, stored[1])
