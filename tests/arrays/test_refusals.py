"""Wrong arguments and sizes past a limit raise at once, and say what is wrong."""

import pickle
import tracemalloc

import numpy as np
import pytest
from support.every_measure import EVERY_MEASURE

import streament as se
from streament._utils import footprint
from streament.measures import parse_measure

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")

X = np.random.default_rng(0).normal(size=200)


def refused_in_little_memory(error, message, call, *arguments, **options):
    tracemalloc.start()
    try:
        with pytest.raises(error, match=message):
            call(*arguments, **options)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 50e6


@pytest.fixture
def one_gigabyte_free(monkeypatch):
    monkeypatch.setattr(footprint, "available_bytes", lambda: 1e9)


@pytest.mark.parametrize("measure", EVERY_MEASURE.values(), ids=repr)
def test_every_parameter_refuses_nonsense_by_name(measure):
    for name in measure.parameters:
        for nonsense in ("many", 1j, np.nan, np.inf, 10**400, [], [[1]], {}, object()):
            with pytest.raises((TypeError, ValueError), match=name.replace("radii", "radi(i|us)")):
                type(measure)(**measure.parameters | {name: nonsense})


@pytest.mark.parametrize(
    ("cls", "parameters", "error", "message"),
    [
        (se.PE, {"order": 1}, ValueError, "order must be from 2 to 12, not 1"),
        (se.PE, {"order": 13}, ValueError, "order must be from 2 to 12"),
        (se.PE, {"order": 3.0}, TypeError, "order must be an integer"),
        (se.PE, {"delay": True}, TypeError, "delay must be an integer"),
        (se.PE, {"delay": 0}, ValueError, "delay must be from 1"),
        (se.PE, {"base": 1}, ValueError, "base must be above 1"),
        (se.ModifiedPE, {"order": 8}, ValueError, "from 2 to 7"),
        (se.IPE, {"mapping": "log"}, ValueError, "'linear' or 'normal'"),
        (se.IPE, {"order": 16}, ValueError, "possible patterns, over the limit"),
        (se.EIPE, {"levels": range(2, 10**12)}, ValueError, "at most 64"),
        (se.DE, {"classes": 1}, ValueError, "classes must be from 2"),
        (se.SCDE, {"order": 9}, ValueError, "possible patterns, over the limit"),
        (se.Shannon, {"bins": 2**16 + 1}, ValueError, "65,536"),
    ],
)
def test_wrong_parameters(cls, parameters, error, message):
    refused_in_little_memory(error, message, cls, **parameters)


@pytest.mark.parametrize("call", [se.Stream, lambda **given: se.rolling(X, **given)])
@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"measure": se.PE}, TypeError, r"call it: PE\(\)"),
        ({"measure": "pe"}, TypeError, "expected a measure"),
        ({"measure": [se.PE()]}, TypeError, "or a dict"),
        ({"measure": {}}, ValueError, "empty"),
        ({"measure": {1: se.PE()}}, TypeError, "must be text"),
        ({"measure": dict.fromkeys(map(str, range(1025)), se.PE())}, ValueError, "1,025 measures"),
        ({"measure": se.PE(4, 40)}, ValueError, "too short .* at least 121"),
        ({"measure": se.DE().calibrate(X.reshape(2, -1))}, ValueError, "calibrated for 2 channels"),
        ({"window": 0}, ValueError, "window must be from 1"),
        ({"window": 2**26 + 1}, ValueError, "67,108,864"),
        ({"window": 100.0}, TypeError, "window must be an integer"),
        ({"window": "100ms"}, TypeError, "time coordinate"),
        ({"step": 0}, ValueError, "step must be from 1"),
        ({"step": 2**48 + 1}, ValueError, "step must be from 1"),
        ({"min_valid": 1.1}, ValueError, "from 0 to 1"),
        ({"min_valid": np.nan}, ValueError, "finite"),
        ({"axis": 1}, ValueError, "axis must be from -1 to 0"),
        ({"workers": 0}, ValueError, "workers must be from 1"),
    ],
)
def test_wrong_windowing(call, given, error, message):
    refused_in_little_memory(error, message, call, **{"measure": se.PE(), "window": 100} | given)


@pytest.mark.parametrize("call", [se.DE(), se.DE().calibrate, lambda x: se.rolling(x, se.DE(), 50)])
@pytest.mark.parametrize(
    ("x", "error", "message"),
    [
        (X + 1j, TypeError, "complex"),
        (X.astype(str), TypeError, "text"),
        ("cell.abf", TypeError, "text"),
        ([1.0, None], TypeError, "NaN for missing"),
        (iter(X), TypeError, "real numbers"),
        (np.zeros(99, "m8[s]"), TypeError, "real numbers"),
        (3.0, ValueError, "single number"),
        ([[1, 2], [3]], ValueError, "ragged"),
    ],
)
def test_wrong_samples(call, x, error, message):
    refused_in_little_memory(error, message, call, x)


@pytest.mark.parametrize(
    ("baseline", "message"),
    [
        (np.ones(50), "flat"),
        (np.full(50, np.nan), "missing"),
        ([], "empty"),
        ([X, 0 * X], "for channel 1: the baseline is flat"),
    ],
)
def test_a_baseline_without_a_scale(baseline, message):
    refused_in_little_memory(ValueError, message, se.DE().calibrate, baseline)
    assert se.PE().calibrate(baseline) == se.PE()


@pytest.mark.parametrize("measure", EVERY_MEASURE.values(), ids=repr)
def test_a_series_past_the_limit(measure):
    refused_in_little_memory(ValueError, "up to", measure, np.broadcast_to(np.int8(0), 2**31))


@pytest.mark.usefixtures("one_gigabyte_free")
@pytest.mark.parametrize(
    ("measure", "window", "channels", "message"),
    [
        (se.PE(), 100, 2**14 + 1, "channels must be from 1 to 16,384"),
        (se.PE(), 2**20, 129, "channels × window"),
        (se.PE(), 2**13, 2**14, "memory has room for 1.00 GB"),
        (se.DistEn(bins=2**16), 10, 2**14, "fewer channels"),
        (se.EIPE(2, levels=range(27, 91)), 10, 2**14, "fewer channels"),
        (se.Multiscale(se.DE(5), range(1, 20)), 200, 2**10, "fewer channels"),
        ({str(k): se.DE(5) for k in range(1000)}, 10, 2**10, "fewer channels or measures"),
    ],
    ids=["channels", "held", "history", "bins", "alphabets", "phases", "measures"],
)
def test_a_stream_too_large_for_memory(measure, window, channels, message):
    refused_in_little_memory(ValueError, message, se.Stream, measure, window, channels=channels)


@pytest.mark.usefixtures("one_gigabyte_free")
def test_a_result_too_large_for_memory():
    x = np.broadcast_to(np.int8(0), (100, 10**7))
    refused_in_little_memory(ValueError, "8.00 GB .* longer step", se.rolling, x, se.PE(), 100)


def test_a_table_that_cannot_be_allocated(monkeypatch):
    monkeypatch.setattr(se.PE, "_kernel", lambda *_: np.empty(2**62, np.uint8))
    with pytest.raises(ValueError, match=r"more memory than there is; .* shorter window"):
        se.Stream(se.PE(), 100)


def test_loading_a_stream_builds_its_tables_once():
    tracemalloc.start()
    try:
        stored = pickle.dumps(se.Stream(se.PE(8), 5000, channels=20))
        _, new = tracemalloc.get_traced_memory()
        tracemalloc.reset_peak()
        pickle.loads(stored)
        _, loaded = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert loaded < 1.2 * new


@pytest.mark.parametrize("measure", [se.PE(8), se.EIPE().calibrate(X), se.Multiscale(se.DE())])
def test_the_estimate_of_memory_is_what_a_channel_takes(measure, monkeypatch):
    estimates = []
    monkeypatch.setattr(
        "streament._arrays.stream_kernels.check_room", lambda size, *_: estimates.append(size)
    )
    tracemalloc.start()
    try:
        se.Stream(measure, 5000, channels=20)
        _, taken = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert estimates[-1] == pytest.approx(taken, rel=0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "unknown name"),
        ("sampn", "did you mean sampen"),
        ("pe:ordr=3", "did you mean order"),
        ("pe:3", "key=value"),
        ("pe:order=3,order=4", "twice"),
        ("pe:order=three", "order must be an integer"),
        ("eipe:levels=2..999999999", "range"),
        ("multiscale", "needs measure="),
        ("multiscale:measure=(pe", "brackets"),
        ("multiscale:measure=" * 200, "too long"),
    ],
    ids=lambda text: text[:24],
)
def test_wrong_text_for_a_measure(text, message):
    refused_in_little_memory(ValueError, message, parse_measure, text)


@pytest.mark.parametrize("name", ["order", "base", "name", "_calibration", "misspelt"])
def test_a_measure_cannot_be_changed(name):
    measure = se.DE()
    with pytest.raises(AttributeError, match="immutable"):
        setattr(measure, name, 3)
    with pytest.raises(AttributeError, match="immutable"):
        delattr(measure, name)
    assert measure == se.DE()
