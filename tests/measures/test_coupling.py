"""The measures of several channels, and those of how patterns follow one another."""

import numpy as np
import pytest
from support.channels_contract import ChannelsContract, channels_of
from support.contract import Contract, PatternContract
from support.hard_signals import KINDS, hopping_mean, noise
from support.routes import by_route, by_route_across

import streament as se
from streament._core.specs import Plan

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")


class TestPairs(ChannelsContract):
    measures = (
        se.MutualInformation(),
        se.MutualInformation(se.DE(classes=3, bias="miller-madow"), -3, pairs=[(2, 0), (1, 1)]),
        se.MutualInformation(se.IPE(3, mapping="normal", normalize=False, base=2), 2),
        se.TransferEntropy(),
        se.TransferEntropy(se.SCDE(delay=2), lag=4, pairs=[(0, 2), (1, 0)]),
        se.WSMI(),
        se.WSMI(5, 2),
        se.Multiscale(se.TransferEntropy(se.Shannon(4)), (1, 3), method="composite"),
    )


class TestAllChannels(ChannelsContract):
    measures = (
        se.Pooled(),
        se.Pooled(se.SlopEn(8, bias="miller-madow")),
        se.MultivariateDE(),
        se.MultivariateDE(3, 2, 20, bias="miller-madow"),
    )


class TestTemplates(ChannelsContract):
    measures = (
        se.CrossSampEn(),
        se.MultivariateSampEn(1, 2, 0.7),
        se.Multiscale(se.CrossSampEn(3, tolerance=0.5, pairs=[(2, 0)]), (2, 3)),
    )


class TestSuccession(PatternContract):
    measures = (
        se.ConditionalPE(),
        se.ConditionalPE(8, 2, normalize=False, bias="miller-madow"),
        se.Irreversibility(),
        se.Irreversibility(se.DE(3, classes=3)),
    )


class TestIrreversibilityOfOtherPatterns(Contract):
    measures = tuple(map(se.Irreversibility, (se.CodedPE(), se.SlopEn(delay=2), se.CDE(classes=3))))


@pytest.mark.parametrize(
    "counted",
    [
        *(se.ModifiedPE(), se.DE(), se.FluctuationDE(delay=3), se.SCDE(), se.CDE(classes=3)),
        *(se.CodedPE(), se.SlopEn(), se.SlopEn(thresholds=[1]), se.IPE(3), se.Shannon()),
    ],
    ids=repr,
)
def test_the_codes_that_a_moving_scale_changes_are_those_of_a_recount(counted):
    rng = np.random.default_rng(1)
    for kind in [*KINDS, lambda rng, n: hopping_mean(n, 301)]:
        x = channels_of(rng, 900, kind)
        for measure, step in ((se.TransferEntropy(counted, 2), 1), (se.Pooled(counted), 5)):
            slid, recounted = (
                by_route_across(measure, x, Plan(301, every, 0.3, route))
                for route, every in (("slide", step), ("recount", 3 * step))
            )
            np.testing.assert_array_equal(slid[:, ::3], recounted, kind.__name__)
        slid, recounted = (
            by_route(se.Irreversibility(counted), x[0], 301, step, route)
            for route, step in (("slide", 1), ("recount", 9))
        )
        np.testing.assert_array_equal(slid[::9], recounted, kind.__name__)


def test_many_distinct_samples_take_wide_ranks():
    x = np.random.default_rng(2).normal(size=(400, 200))
    assert np.unique(x).size > 2**16
    wide = se.CrossSampEn(pairs=[(k, k + 1) for k in range(0, 400, 2)])
    values = se.rolling(x, wide, 200, workers=1)[:, 0]
    np.testing.assert_array_equal(values[:5], se.CrossSampEn()(x[:10].reshape(5, 2, -1))[:, 0])


def test_transfer_entropy_tells_which_channel_leads():
    rng = np.random.default_rng(3)
    leader = noise(rng, 20_000)
    follower = np.roll(leader, 5) + noise(rng, 20_000) / 2
    onward, back = se.TransferEntropy(lag=5)([leader, follower])
    assert onward > 0.25
    assert back < 0.01
    by_lag = [se.MutualInformation(lag=lag)([leader, follower])[0] for lag in range(-8, 9)]
    assert np.argmax(by_lag) - 8 == 5


def test_a_shared_source_couples_channels_but_not_by_wsmi():
    x = noise(np.random.default_rng(4), 2000)
    np.testing.assert_allclose(se.MutualInformation()([x, 3 * x, -x]), se.PE()(x))
    assert se.WSMI()([x, 3 * x, -x]).tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "measure",
    [
        se.MutualInformation(se.DE()),
        se.TransferEntropy(),
        se.WSMI(),
        se.Pooled(),
        se.MultivariateDE(),
    ],
    ids=repr,
)
def test_flat_channels_give_plus_zero(measure):
    values = se.rolling(np.full((2, 300), 0.1), measure, 100)
    assert (values == 0).all()
    assert not np.signbit(values).any()


@pytest.mark.parametrize("measure", [se.MutualInformation(), se.CrossSampEn()], ids=repr)
def test_a_missing_sample_spoils_only_the_pairs_of_its_channel(measure):
    x = np.ma.array(np.random.default_rng(5).normal(size=(3, 300)))
    whole = measure(x)
    x[1, 150] = np.ma.masked
    np.testing.assert_array_equal(measure(x), [np.nan, whole[1], np.nan])


def test_irreversibility_sees_events_that_rise_fast_and_decay_slowly():
    rng = np.random.default_rng(6)
    decay = np.exp(-np.arange(60) / 10)
    events, linear = (
        np.convolve(drive, decay, "valid")
        for drive in (rng.exponential(size=20_000) ** 3, noise(rng, 20_000))
    )
    assert se.Irreversibility()(events) > 0.4
    assert se.Irreversibility()(linear) < 0.02
    assert se.Irreversibility()(np.concatenate([events, events[-2::-1]])) == 0
