import csv
import io

import numpy as np
import pytest
from click.testing import CliRunner
from reference import patterns as reference
from reference.multiscale import coarse
from support.contract import Contract, assert_close
from support.every_measure import EVERY_MEASURE
from support.hard_signals import converter, gaps, noise, split
from support.routes import by_route

import streament as se
from streament._core.composite.coarse import coarse_grained
from streament.cli import main
from streament.measures import column_names, parse_measure

pytestmark = pytest.mark.filterwarnings("ignore::streament.UndersampledWarning")

PLAIN = [
    m
    for m in EVERY_MEASURE.values()
    if not (m.calibrated or m._across or isinstance(m, se.Multiscale))
]


class TestMultiscale(Contract):
    measures = (
        se.Multiscale(se.PE()),
        se.Multiscale(se.SCDE(), (3, 1, 10)),
        se.Multiscale(se.EIPE(2, levels=(2, 5)), (2, 3)),
        se.Multiscale(se.SampEn(), (1, 3)),
    )


@pytest.fixture
def rng():
    return np.random.default_rng(6)


@pytest.mark.parametrize("scale", [*range(1, 20), 127, 128, 129, 300, 9001])
def test_block_means_have_the_bits_of_numpy(scale, rng):
    x = 0.1220703 * converter(rng, 30_000) - 57.3
    # Older NumPy sums a row that is longer than its buffer in pieces.
    previous = np.setbufsize(2**14)
    try:
        expected = coarse(x, scale)
    finally:
        np.setbufsize(previous)
    np.testing.assert_array_equal(coarse_grained(x, scale), expected)


def test_a_block_mean_does_not_overflow(rng):
    x = 4 + noise(rng, 1000) / 2
    for scale in (2, 9, 200):
        np.testing.assert_array_equal(
            coarse_grained(x * 2.0**1021, scale), coarse(x, scale) * 2.0**1021
        )


@pytest.mark.parametrize("inner", PLAIN, ids=repr)
@pytest.mark.parametrize("calibrated", [False, True])
def test_goes_around_every_measure(inner, calibrated, rng):
    x, m = noise(rng, 260), se.Multiscale(inner, (1, 2, 3))
    x[200] = np.nan
    baseline = noise(rng, 90) if calibrated else None
    assert_close(
        se.rolling(x, m.calibrate(baseline) if calibrated else m, 150, 2, min_valid=0.5)[::11],
        reference.rolling(x, m, 150, 22, baseline, min_valid=0.5),
    )


def test_phases_give_the_bits_of_whole_windows(rng):
    x = gaps(rng, 6000)
    for _ in range(40):
        scales = rng.choice(np.arange(1, 25), 3, replace=False)
        m = se.Multiscale(rng.choice([se.PE(), se.DE(), se.WeightedPE(), se.SD2()]), scales)
        window, step = m._min_window + int(rng.integers(0, 200)), int(rng.choice([1, 2, 6, 35]))
        expected = by_route(m, x, window, step, "recount")
        np.testing.assert_array_equal(by_route(m, x, window, step, "slide"), expected)
        stream = se.Stream(m, window, step, min_valid=0.3)
        pushed = [stream.push(block) for block in split(rng, x, 50)]
        np.testing.assert_array_equal(np.concatenate(pushed), expected)


def test_scales_with_too_many_phases_to_slide(rng):
    x, m = noise(rng, 60_000), se.Multiscale(se.PE(2), (2, 5000))
    stream = se.Stream(m, 50_000)
    np.testing.assert_array_equal(stream.push(x[:50_010])[-1], m(x[10:50_010]))


def test_counts_keep_their_ties_and_physical_units_get_numpys(rng):
    counts, pe = converter(rng, 3000), se.PE(4)
    picoamperes = counts * 0.1220703 - 57.3
    m = se.Multiscale(pe, (3, 5, 12))
    sums = [counts.astype(int).reshape(-1, s).sum(axis=1) for s in m.scales]
    assert m(counts).tolist() == [pe(series) for series in sums]
    assert m(picoamperes).tolist() == [pe(coarse(picoamperes, s)) for s in m.scales]
    quantised = se.Multiscale(se.DE(), m.scales)
    assert quantised(picoamperes).tolist() == quantised(counts).tolist()


def test_mse_of_white_noise_follows_theory(rng):
    from scipy.special import erf

    m = se.Multiscale(se.SampEn(tolerance=0.15), (1, 2, 5, 10))
    theory = -np.log(erf(0.15 * np.sqrt(m.scales) / 2))
    np.testing.assert_allclose(m(noise(rng, 20_000)), theory, atol=0.05)


def test_equals_entropyhub(rng):
    hub = pytest.importorskip("EntropyHub")
    x = noise(rng, 600)
    mse, _ = hub.MSEn(x, hub.MSobject("SampEn", m=2, r=0.2 * x.std()), Scales=4)
    assert_close(se.Multiscale(se.SampEn(), range(1, 5))(x), mse)
    mde, _ = hub.MSEn(x, hub.MSobject("DispEn", m=2, c=6), Scales=4)
    assert_close(se.Multiscale(se.DE(normalize=False), range(1, 5))(x), mde)


@pytest.mark.parametrize(
    "inner", [se.SCDE(), se.SampEn(), se.Multiscale(se.DE(), (1, 2))], ids=repr
)
def test_a_calibrated_measure_keeps_its_calibration_at_every_scale(inner, rng):
    baseline, x = (np.stack([noise(rng, 300), 5 * noise(rng, 300)]) for _ in range(2))
    frozen = inner.calibrate(baseline)
    m = se.Multiscale(frozen, (1, 3))
    apart = [frozen(np.stack([coarse(row, s) for row in x])) for s in m.scales]
    assert m.calibrated
    np.testing.assert_array_equal(m(x), np.column_stack(apart))
    assert se.Measure.from_dict(m.to_dict()) == m
    assert m.calibrate(x) == se.Multiscale(inner, (1, 3)).calibrate(x)


def test_a_baseline_that_is_flat_at_one_scale():
    with pytest.raises(ValueError, match="at scale 2, the baseline is flat"):
        se.Multiscale(se.DE()).calibrate([0, 1] * 50)
    assert se.Multiscale(se.SampEn()).calibrate([0, 1] * 50).calibrated


def test_a_stored_calibration_must_match_the_scales(rng):
    x = noise(rng, 200)
    stored = se.Multiscale(se.DE(), (1, 2)).calibrate(x).to_dict()
    stored["parameters"]["scales"] = [1, 2, 3]
    with pytest.raises(ValueError, match="has 2 coarse series"):
        se.Measure.from_dict(stored)
    stored["parameters"] |= {"scales": [1, 2], "measure": se.SampEn().to_dict()}
    with pytest.raises(ValueError, match="has 2 coarse series"):
        se.Measure.from_dict(stored)
    nested = se.Multiscale(se.Multiscale(se.DE(), (1, 2)), (1, 3)).calibrate(x).to_dict()
    del nested["calibration"]["scales"][0]["parts"][1]["parts"][0]
    with pytest.raises(ValueError, match="has 1 coarse series"):
        se.Measure.from_dict(nested)


def test_an_inner_axis_is_joined_to_the_scales(rng):
    x, dfa = noise(rng, 700), se.DFA([-1.5, 2])
    m = se.Multiscale(dfa, (1, 3))
    assert m.extra_axis == ("scale_q", ("1_-1.5", "1_2", "3_-1.5", "3_2"))
    assert column_names("m", m)[1] == "m[scale_q=1_2]"
    last = se.rolling(x, m, 600, 4)[-1]
    np.testing.assert_array_equal(last.reshape(2, 2), [dfa(coarse(x[100:], s)) for s in (1, 3)])


def test_bad_arguments():
    with pytest.raises(TypeError, match="a measure such as"):
        se.Multiscale(se.PE)
    for scales in ([], [0], [2, 2], range(1, 10**12)):
        with pytest.raises(ValueError, match="scales"):
            se.Multiscale(se.PE(), scales)
    with pytest.raises(ValueError, match="fewer scales"):
        se.Multiscale(se.DFA(range(100)), range(1, 100))
    with pytest.raises(ValueError, match="at scale 1, "):
        se.Multiscale(se.SampEn())(np.zeros(2**25, np.int8))


def test_warns_of_the_coarsest_series(rng):
    with pytest.warns(se.UndersampledWarning, match="of 100 samples"):
        se.Multiscale(se.PE(5))(noise(rng, 500))


def test_xarray_gains_a_scale_dimension(rng):
    import xarray as xr

    x, m = noise(rng, (2, 500)), se.Multiscale(se.DE(), (1, 4))
    labelled = xr.DataArray(x, {"channel": ["a", "b"]}, ("channel", "time"))
    result = se.rolling(labelled.chunk(time=170), m.calibrate(labelled), 200, 3)
    assert result.dims == ("channel", "time", "scale")
    np.testing.assert_array_equal(
        result.sel(scale=4), se.rolling(x, m.calibrate(x), 200, 3)[..., 1]
    )
    assert m(labelled).scale.values.tolist() == [1, 4]
    inner = se.Multiscale(se.DE().calibrate(labelled))
    xr.testing.assert_equal(inner(labelled[::-1]), inner(labelled)[::-1])
    joined = se.rolling(labelled, se.Multiscale(se.DFA([1, 2]), (1, 2)), 200, 100)
    assert joined.scale_q.values.tolist() == ["1_1", "1_2", "2_1", "2_2"]


@pytest.mark.parametrize("command", [["replay"], ["monitor", "--speed", "max"]], ids=lambda c: c[0])
def test_the_commands_write_a_column_per_scale(command, rng, tmp_path):
    x, specs = noise(rng, 1000), ["multiscale:measure=(pe:order=3),scales=1..3", "dfa:q=1/2"]
    np.save(tmp_path / "x.npy", x)
    options = ["--rate", "1000", "--window", "400", "--step", "50", "-m", specs[0], "-m", specs[1]]
    run = CliRunner().invoke(main, [*command, str(tmp_path / "x.npy"), *options])
    assert run.exit_code == 0, run.output
    header, *rows = csv.reader(io.StringIO(run.stdout))
    assert header[-5:] == [
        *(f"{specs[0]}[scale={s}]" for s in (1, 2, 3)),
        *(f"{specs[1]}[q={q}]" for q in (1, 2)),
    ]
    expected = np.hstack([se.rolling(x, parse_measure(spec), 400, 50) for spec in specs])
    np.testing.assert_array_equal(np.array([row[-5:] for row in rows], float), expected)
