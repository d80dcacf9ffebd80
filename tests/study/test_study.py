"""`se.study`, from recordings to tests and curves."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.study import QUIET, RATE, cells, noise, save

import streament as se

pytestmark = pytest.mark.filterwarnings(QUIET)
QUICK = {"measures": ["pe", "sd"], "window": 500, "step": 500}


@pytest.fixture
def sheet(tmp_path):
    return cells(tmp_path)


def by_subject(result, measure="pe"):
    values = result.values[result.values["measure"] == measure]
    return values.pivot_table("value", "subject", "condition")


def frame(*rows, columns="file subject condition"):
    return pd.DataFrame(rows, columns=columns.split())


def test_values_are_means_of_windows_and_paired_tests_are_scipys(sheet):
    result = se.study(sheet, **QUICK)
    expected = [se.rolling(np.load(file), se.PE(), 500, 500).mean() for file in sheet["file"]]
    np.testing.assert_allclose(result.values["value"][::2], expected, 1e-12)
    assert list(result.values) == ["file", "subject", "condition", "channel", "measure", "value"]
    table, pe = by_subject(result), result.tests.iloc[0]
    test = stats.ttest_rel(table["drug"], table["control"])
    assert pe[["condition", "measure", "n", "test"]].tolist() == ["drug", "pe", 4, "paired t"]
    assert pe[["low", "high", "p", "p_adjusted"]].tolist() == pytest.approx(
        [*test.confidence_interval(), test.pvalue, 2 * test.pvalue]
    )
    assert result.curves.empty and "paired t test" in result.methods and "PE(" in result.methods
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_without_subjects_each_file_is_one_and_the_test_is_welchs(sheet):
    result = se.study(sheet.drop(columns="subject")[1:], control="DRUG", **QUICK)
    groups = [by_subject(result)[name].dropna() for name in ("control", "drug")]
    pe = result.tests.iloc[0]
    assert pe[["condition", "n", "n_control", "test"]].tolist() == ["control", 3, 4, "Welch's t"]
    assert pe["p"] == pytest.approx(stats.ttest_ind(*groups, equal_var=False).pvalue)


def test_a_subject_counts_once_however_many_rows_it_has(sheet):
    halves = pd.concat([sheet.assign(start=0, stop=1), sheet.assign(start="1 s", stop=None)])
    whole, halved = (se.study(each, rate=RATE, **QUICK).tests for each in (sheet, halves))
    pd.testing.assert_frame_equal(whole, halved)


def test_bare_times_beyond_every_recording_are_samples(sheet):
    in_samples, in_seconds = (se.study(sheet.assign(stop=n), rate=RATE, **QUICK) for n in (2000, 1))
    pd.testing.assert_frame_equal(in_samples.values, in_seconds.values)
    assert "taken as samples" in in_samples.notes[0]


def test_subjects_without_a_partner_are_named(sheet):
    result = se.study(sheet[1:], **QUICK)
    assert result.tests["n"].tolist() == [3, 3] and "want of a control: cell 0" in result.notes[0]


@pytest.mark.parametrize(("test", "name"), [("rank", "Wilcoxon"), ("permutation", "permutation")])
def test_it_says_when_no_result_could_be_significant(sheet, test, name):
    with pytest.warns(UserWarning, match="n = 4 is too small .* 0.12, or 0.25 adjusted"):
        result = se.study(sheet, test=test, **QUICK)
    assert result.tests["p"][0] == 0.125 and name in result.methods and "too small" in str(result)


def test_one_subject_gives_a_change_and_no_p(sheet):
    result = se.study(sheet[::4], **QUICK)
    assert result.tests["change"][0] < 0 and result.tests["p"].isna().all()
    assert "too few subjects" in str(result)


def test_a_broken_off_sweep_is_not_pooled_with_whole_ones(sheet):
    np.save(sheet["file"][0], noise(0, size=30))
    assert se.study(sheet, "pe", "sweep").faults["left_out"].tolist() == [True]


def test_a_dose_that_was_forgotten_is_pointed_out(sheet):
    result = se.study(sheet.assign(dose=[None] * 5 + [3] * 3), **QUICK)
    assert "some rows of drug have no dose" in result.notes[0]


def test_the_default_is_the_evidence_and_a_broken_off_recording_does_not_shrink_it(sheet):
    np.save(sheet["file"][0], noise(0, size=30))
    result = se.study(sheet, rate=RATE)
    assert {"pe_1", "jumps90_4", "mean", "sd"} <= set(result.tests["measure"])
    assert "512 samples" in result.methods and (result.tests["n"] == 3).all()
    assert result.faults["fault"].str.startswith("too short").tolist() == [True]


@pytest.mark.parametrize("options", [{}, QUICK, {"lowpass": 300}])
def test_faults_are_listed_and_left_out_in_the_open(tmp_path, options):
    sheet = cells(tmp_path, 6)
    glitch = np.load(sheet["file"][3])
    glitch[512:1024] = 1e6
    for file, x in zip(
        sheet["file"],
        [np.ones(4000), noise(0).clip(None, 0.3), np.full(4000, np.nan), glitch],
        strict=False,
    ):
        np.save(file, x)
    with pytest.warns(UserWarning, match=r"left out: .*c0_0.npy \(flat in 7 of its 7"):
        result = se.study(sheet, rate=RATE, **options)
    kinds = result.faults["fault"].str.split().str[0]
    assert kinds.tolist() == ["flat", "railed", "missing", "flat"]
    assert result.faults["left_out"].tolist() == [True, True, True, False]
    assert (result.tests["n"] == 3).all() and "Left out" in str(result)
    if "lowpass" not in options:
        assert by_subject(result, "sd")["control"]["cell 3"] == pytest.approx(1, abs=0.05)


def test_hum_in_every_treated_recording_is_called_the_rigs(tmp_path):
    sheet = cells(tmp_path, 4, ("control", "hum", "drug"))
    hum = np.sin(2 * np.pi * 50 * np.arange(16_000) / RATE)
    for seed, (file, condition) in enumerate(zip(sheet["file"], sheet["condition"], strict=True)):
        gating = 4 * (np.cumsum(noise(seed + 99, size=16_000) > 2) % 2)
        np.save(file, noise(seed, size=16_000) + {"hum": hum, "drug": gating}.get(condition, 0))
    hummed, drugged = str(se.study(sheet, rate=RATE)).splitlines()
    assert hummed.endswith("it is hum in 4. That may be the rig.")
    assert drugged.endswith("it is dynamics in 4.")


def test_blanked_samples_are_no_fault(sheet):
    result = se.study(sheet, rate=RATE, blank="0.1s:1.3s")
    assert result.faults.empty and "0.1s:1.3s counted as missing" in result.methods


def test_every_bad_row_is_named_before_the_work(sheet, monkeypatch):
    monkeypatch.setattr("streament._study.run.measure", None)
    for row in (2, 5):
        with open(sheet["file"][row], "wb") as file:
            file.write(b"\x93NUMPY")
    with pytest.raises(ValueError, match=r"row 2 \(.*c2_0.npy\): .*row 5 \(.*c1_1.npy\)"):
        se.study(sheet)
    with pytest.raises(ValueError, match=r"row 0 .*9 to 9 s holds no sample"):
        se.study(sheet[:2].assign(start="9s", condition=["a", "b"]), rate=RATE)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"control": "wash"}, "control='wash' is no condition"), ({"test": "z"}, "give t, rank")],
)
def test_bad_options(sheet, options, message):
    with pytest.raises(ValueError, match=message):
        se.study(sheet, **options)


@pytest.mark.parametrize("options", [{}, QUICK])
def test_units_are_brought_to_one(tmp_path, options):
    sheet = frame(*((tmp_path / f"{k}.nc", k % 2, k // 2) for k in range(4)))
    for k, file in enumerate(sheet["file"]):
        save(file, noise(k))
    expected = se.study(sheet, **options).values["value"]
    save(sheet["file"][0], noise(0) / 1000, units="nA")
    np.testing.assert_allclose(se.study(sheet, **options).values["value"], expected, 1e-4, 1e-6)
    save(sheet["file"][0], noise(0), units="mV")
    with pytest.raises(ValueError, match=r"row 0 .*0.nc\) is in mV, and the others in pA"):
        se.study(sheet, **options)


def test_rates_are_refused_by_name_or_brought_to_one(tmp_path):
    sheet = frame(*((tmp_path / f"{k}.nc", k % 2, k // 2) for k in range(4)))
    fine = se.Filter(lowpass=250)(noise(0, size=40_000), rate=2 * RATE)
    for k, file in enumerate(sheet["file"]):
        save(file, fine[:: 1 + (k < 3)], RATE * (1 + (k == 3)))
    with pytest.raises(ValueError, match=r"row 3 .*3.nc\) has 4,000 Hz.*lowpass=200"):
        se.study(sheet)
    table = by_subject(se.study(sheet, lowpass=200, **QUICK))
    np.testing.assert_allclose(table["1"], table["0"], atol=0.003)
    save(sheet["file"][3], fine, 1.5 * RATE)
    with pytest.raises(ValueError, match=r"has 3,000 Hz.*leave those out$"):
        se.study(sheet, lowpass=200)


def test_tags_bound_the_stretches(tmp_path):
    rows = []
    for cell in range(2):
        x = noise(cell, size=12_000) + np.repeat([0, 100, 10, 20], [4000, 1000, 3000, 4000])
        save(tmp_path / f"{cell}.nc", x, tag_times=[2.0, 4.0], tag_texts=["+drug", "wash"])
        rows += [
            (tmp_path / f"{cell}.nc", *row) for row in [("a", ""), ("b", "drug"), ("c", "wash")]
        ]
    sheet = frame(*rows, columns="file condition tag")
    result = se.study(sheet, "mean", 100, 100, settle="0.5s")
    assert result.tests["change"].tolist() == pytest.approx([10, 20], abs=0.1)
    result = se.study(sheet.assign(stop=[None, "0.5 s", None] * 2), "mean", 100, 100)
    assert result.tests["change"][0] == pytest.approx(100, abs=0.1) and result.tests["n"][0] == 2


def test_a_split_recording_is_one(sheet, tmp_path):
    expected = se.study(sheet, rate=RATE, **QUICK).values["value"]
    for name, part in zip("ab", np.split(np.load(sheet["file"][0]), 2), strict=True):
        np.save(tmp_path / f"{name}.npy", part)
    sheet.loc[0, "file"] = f"{tmp_path / 'a.npy'} + {tmp_path / 'b.npy'}"
    np.testing.assert_allclose(se.study(sheet, rate=RATE, **QUICK).values["value"], expected)


def test_a_plates_subjects_are_its_wells(tmp_path):
    wells = [f"{row}{column:02}" for row in "AB" for column in (1, 2, 3)]
    for name, smoothing in (("before", 0), ("after", 0.6)):
        x = noise(len(name), smoothing, channels=(6,))
        x[4] *= name == "before"
        save(tmp_path / f"{name}.nc", x, names=wells)
    rows = [
        (tmp_path / f"{n}.nc", n, w.replace("0", "")) for n in ("before", "after") for w in wells
    ]
    result = se.study(frame(*rows, columns="file condition well"), **QUICK)
    assert result.tests[["channel", "n", "test"]].iloc[0].tolist() == ["all", 5, "paired t"]
    assert result.tests["p_adjusted"][0] < 0.01 and "B2 (flat)" in str(result)
    result.save(tmp_path / "plate.html")
    assert "change of pe" in (tmp_path / "plate.html").read_text("utf-8")


def test_channels_are_tested_apart_and_in_pairs(tmp_path):
    sheet = frame(*((tmp_path / f"{k}.nc", k % 3, k // 3) for k in range(6)))
    for k, file in enumerate(sheet["file"]):
        a, b = noise(k, channels=(2,))
        order = slice(None, None, (-1) ** k)
        save(file, np.array([a, b + (k // 3) * a])[order], names=["a", "b"][order])
    result = se.study(sheet, "sd", 500, 500)
    assert result.tests.set_index("channel")["change"].round(1).to_dict() == {"a": 0, "b": 0.4}
    result = se.study(sheet, ["sd", "mutualinformation"], 500, 500)
    assert result.tests["measure"].tolist() == ["sd", "sd", "mutualinformation"]
    assert result.tests["n"][2] == 3 and result.tests["low"][2] > 0


def test_doses_give_a_curve_only_where_they_bracket_it(tmp_path):
    rows = []
    for cell in range(4):
        for dose in (0, 1, 3, 10, 30, 100, 1000):
            np.save(
                path := tmp_path / f"{cell}_{dose}.npy",
                noise(cell + 9 * dose) + cell + 10 * dose / (dose + 50),
            )
            rows.append((path, cell, "agonist", f"{dose} µM" if dose < 1000 else "1 mM"))
    sheet = frame(*rows, columns="file subject condition dose")
    result = se.study(sheet, ["mean", "sd"], 500, 500)
    mean, sd = result.curves.itertuples()
    assert mean.low < 50 < mean.high < 55 and mean.unit == "µM" and round(mean.hill, 1) == 1
    assert np.isnan(sd.ec50) and "no clear effect" in sd.note
    assert result.tests["dose"].unique().tolist() == [1, 3, 10, 30, 100, 1000]
    assert "Of the 5 lower doses, some measure differs at 1, 3, 10, 30 and 100 µM" in str(result)
    low = se.study(sheet[np.tile(np.arange(7) < 4, 4)], "mean", 500, 500)
    assert low.curves["ec50"].isna().all() and "do not bracket" in str(low)


def test_a_dask_client_does_the_work_and_gives_the_same_bits(sheet):
    distributed = pytest.importorskip("distributed")
    expected = se.study(sheet, rate=RATE, workers=1).values
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.Client(processes=False, n_workers=1, **local) as client:
        found = se.study(sheet, rate=RATE).values
        assert client.cluster.workers[0].state.executed_count >= len(sheet)
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
