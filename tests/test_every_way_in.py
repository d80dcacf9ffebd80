"""The same samples give the same bits by every way in."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.live import Run, output_of
from support.recordings import write_abf2

import streament as se
from streament import live

RATE, WINDOW, STEP, BASELINE = 20_000, 400, 70, 4200
LENGTHS, BLANK, NAMES = [9000, 12_000, 7001], slice(6000, 6500), ["IN 0", "IN 1"]
SPECS = ["pe:order=3", "de:classes=3", "sd"]
MEASURES = dict(zip(SPECS, [se.PE(), se.DE(classes=3), se.SD()], strict=True))
FILTERS = [{}, {"highpass": 40}, {"notch": 50, "lowpass": 3000}, {"highpass": 40, "decimate": 3}]


class Case:
    """One recording of unequal sweeps, and one analysis of it in the words of each way in."""

    def __init__(self, folder, stages, blanked, calibrated):
        rng = np.random.default_rng(0)
        counts = [(rng.normal(size=(2, n)).cumsum(1) * [[3], [40]]).astype("<i2") for n in LENGTHS]
        self.path = write_abf2(folder / "cell.abf", counts, starts=[0, 1, 2], mode=1)
        self.blank = f"{BLANK.start}:{BLANK.stop}" if blanked else None
        self.raw = se.open_recording(self.path).values
        self.samples = self.raw.copy()
        self.samples[..., BLANK if blanked else slice(0)] = np.nan
        self.filter, self.decimate = se.Filter(**stages), stages.get("decimate", 1)
        self.baseline = BASELINE if calibrated else None
        self.filtered = self.filter(self.samples, RATE)
        self.measures = MEASURES
        if calibrated:
            baseline = self.filtered[0, :, : BASELINE // self.decimate]
            labelled = xr.DataArray(baseline, {"channel": NAMES}, ("channel", "time"))
            self.measures = {name: m.calibrate(labelled) for name, m in MEASURES.items()}
        self.options = {"blank": self.blank, **stages}
        flags = {"window": WINDOW, "step": STEP, **self.options}
        self.flags = [f"--{name}={value}" for name, value in flags.items() if value]
        self.flags += [f"--measure={spec}" for spec in SPECS]

    def rolled(self, x):
        return se.rolling(x, self.measures, WINDOW, STEP)

    def replayed(self, x, **options):
        return se.replay(x, SPECS, WINDOW, STEP, baseline=self.baseline, **self.options, **options)


def by_labels(case):
    """Channels swapped, and time first."""
    swapped = se.open_recording(case.path, blank=case.blank).load().sel(channel=NAMES[::-1])
    values = case.rolled(case.filter(swapped.T))
    return values.sel(channel=NAMES).transpose("sweep", "channel", "time")


def by_dask(case):
    chunked = se.open_recording(case.path, blank=case.blank).chunk(channel=1, time=2500)
    return case.rolled(case.filter(chunked))


def by_table(case):
    index = pd.Index(np.arange(max(LENGTHS)) / RATE, name="time")
    tables = [case.rolled(case.filter(pd.DataFrame(s.T, index, NAMES))) for s in case.samples]
    return {name: [table[name].T for table in tables] for name in SPECS}


def by_stream(case):
    stream = se.Stream(case.measures, WINDOW, STEP, channels=2, filter=case.filter, rate=RATE)
    sweeps = []
    for sweep in case.samples:
        pushed = [*map(stream.push, np.array_split(sweep, 17, axis=1)), stream.flush()]
        sweeps.append({name: np.hstack([part[name] for part in pushed]) for name in SPECS})
        stream.reset()
    return {name: [sweep[name] for sweep in sweeps] for name in SPECS}


def by_monitor(case):
    source = live.open_source(case.path, speed=np.inf, blank=case.blank)
    run = Run(source, case.measures, WINDOW, STEP, filter=case.filter).finish()
    return {name: run.joined(name).reshape(2, len(LENGTHS), -1).swapaxes(0, 1) for name in SPECS}


def by_replay_command(case):
    return from_csv(
        "replay", case.path, *case.flags, *[f"--baseline={BASELINE}"] * bool(case.baseline)
    )


def by_monitor_command(case):
    # The monitor counts its baseline after the filter.
    calibration = ["--calibrate", f"--baseline={BASELINE // case.decimate}"] * bool(case.baseline)
    return from_csv("monitor", case.path, "--speed=max", *case.flags, *calibration)


def table_of(*command):
    return pd.read_csv(io.BytesIO(output_of(*command)), float_precision="round_trip")


def from_csv(*command):
    table = table_of(*command)
    return {name: table[name].values.reshape(len(LENGTHS), -1, 2).swapaxes(1, 2) for name in SPECS}


WAYS = {
    "DataArray": by_labels,
    "dask": by_dask,
    "table": by_table,
    "Stream": by_stream,
    "Monitor": by_monitor,
    "replay of a file": lambda case: case.replayed(case.path),
    "replay of an array": lambda case: case.replayed(case.raw, rate=RATE),
    "replay of a DataArray": lambda case: case.replayed(se.open_recording(case.path)),
    "streament replay": by_replay_command,
    "streament monitor": by_monitor_command,
}


@pytest.mark.filterwarnings("ignore:a baseline of")
@pytest.mark.parametrize("calibrated", [False, True], ids=["own scale", "calibrated"])
@pytest.mark.parametrize("blanked", [False, True], ids=["whole", "blanked"])
@pytest.mark.parametrize("stages", FILTERS, ids=lambda stages: "+".join(stages) or "raw")
def test_every_way_in_gives_the_same_bits(tmp_path, stages, blanked, calibrated):
    case = Case(tmp_path, stages, blanked, calibrated)
    expected = case.rolled(case.filtered)
    for way, values_by in WAYS.items():
        values = values_by(case)
        for name in SPECS:
            np.testing.assert_array_equal(values[name], expected[name], f"{name} by {way}")

    # A comparison holds the means of those values, whose last bit depends on the order of a sum.
    options = {"measures": case.measures, "window": WINDOW, "step": STEP, **case.options}
    table = se.compare(case.path, case.path, **options)
    means = [np.nanmean(expected[name][:, channel]) for channel in (0, 1) for name in SPECS]
    np.testing.assert_allclose(table["before"], means, 1e-14)
    lazy = se.open_recording(case.path)
    pd.testing.assert_frame_equal(se.compare(lazy, lazy, **options), table, check_exact=True)
    if not calibrated:
        printed = table_of("compare", case.path, case.path, *case.flags)
        pd.testing.assert_frame_equal(printed, table, check_exact=True, check_dtype=False)


@pytest.mark.filterwarnings("ignore:the stretch")
@pytest.mark.parametrize("blanked", [False, True])
def test_one_window_a_sweep_takes_every_sweep_in_every_verb(tmp_path, blanked):
    case = Case(tmp_path, {"highpass": 40}, blanked, False)
    values = [se.SD()(s[:, :n], min_valid=0) for s, n in zip(case.filtered, LENGTHS, strict=True)]
    for x in (case.path, se.open_recording(case.path)):
        replayed = se.replay(x, "sd", "sweep", **case.options)["sd"][..., 0]
        np.testing.assert_array_equal(replayed, values)
        table = se.compare(x, x, "sd", "sweep", **case.options)
        np.testing.assert_allclose(table["before"], np.mean(values, axis=0), 1e-14)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_compare_takes_a_path_a_tag_and_text_as_the_command_does(recording):
    path = recording("currents/multichannelAbf1WithTags.abf")
    printed = table_of("compare", path, "--tag", "+TGOT", "--settle", "10s", "-m", "pe")
    for x in (path, str(path), [path], se.open_recording(path)):
        table = se.compare(x, tag="+TGOT", settle="10s", measures="pe")
        pd.testing.assert_frame_equal(printed, table, check_exact=True, check_dtype=False)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_measures_of_several_channels_have_rows_of_their_own(tmp_path):
    case = Case(tmp_path, {"highpass": 40}, True, False)
    measures = {"pe": se.PE(), "te": se.TransferEntropy(), "all": se.Pooled(se.PE())}
    expected = se.rolling(case.filtered, measures, WINDOW, STEP)
    expected["all"] = expected["all"][:, np.newaxis]
    rows = {"pe": NAMES, "te": ["IN 0->IN 1", "IN 1->IN 0"], "all": ["all"]}
    replayed = se.replay(case.path, measures, WINDOW, STEP, workers=4, **case.options)
    table = se.compare(case.path, case.path, measures, WINDOW, STEP, **case.options)
    for name, own in rows.items():
        np.testing.assert_array_equal(replayed[name].sel(channel=own), expected[name])
        assert replayed[name].drop_sel(channel=own).isnull().all()
        levels = table[table["measure"] == name]
        assert levels["channel"].tolist() == own
        np.testing.assert_allclose(levels["before"], np.nanmean(expected[name], (0, 2)), 1e-13)
