"""No measure is left out of the shared tests, the namespace or the commands."""

import csv
import io
import runpy
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from reference import patterns as reference
from support.channels_contract import ChannelsContract
from support.contract import Contract, spelled
from support.every_measure import EVERY_MEASURE
from support.hard_signals import converter

import streament as se
from streament.cli import main
from streament.measures import MEASURES, column_names


def test_every_measure_is_under_contract():
    covered = {
        type(measure)
        for path in Path(__file__).parent.glob("test_*.py")
        for name, cls in runpy.run_path(str(path)).items()
        if name.startswith("Test") and issubclass(cls, Contract | ChannelsContract)
        for measure in cls.measures
    }
    assert covered == set(MEASURES.values())


def test_every_measure_has_a_plain_twin():
    assert reference.TWINS.keys() == MEASURES.keys()


@pytest.mark.parametrize("cls", MEASURES.values())
def test_every_measure_is_public_and_has_an_example(cls):
    assert cls.__name__ in se.__all__
    assert getattr(se, cls.__name__) is cls
    assert ">>>" in cls.__doc__


@pytest.mark.parametrize("command", [["replay"], ["monitor", "--speed", "max"]], ids=lambda c: c[0])
def test_every_measure_runs_through_the_command(command, tmp_path):
    uncalibrated = [m for m in EVERY_MEASURE.values() if not (m.calibrated or m._across)]
    rng = np.random.default_rng(0)
    x = np.stack([converter(rng, 900), converter(rng, 900)])
    np.save(tmp_path / "x.npy", x)
    arguments = [*command, str(tmp_path / "x.npy"), "-o", str(tmp_path / "out.csv")]
    arguments += ["--rate", "1000", "--window", "200ms", "--step", "70"]
    for measure in uncalibrated:
        arguments += ["-m", spelled(measure)]

    result = CliRunner().invoke(main, arguments, catch_exceptions=False)

    assert result.exit_code == 0, result.stderr
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text("utf-8"))))
    for measure in uncalibrated:
        columns = column_names(spelled(measure), measure)
        written = [[float(row[column]) for column in columns] for row in rows]
        expected = se.rolling(x, measure, 200, 70).swapaxes(0, 1).reshape(-1, len(columns))
        np.testing.assert_allclose(written, expected, rtol=1e-9, err_msg=repr(measure))
