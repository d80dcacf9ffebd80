"""The manual's recipe for an NI card: the real `nidaqmx`, on a mock of NI's driver."""

import re
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from support.live import events_in

from streament import simulate

nidaqmx = pytest.importorskip("nidaqmx")

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference" / "sources.md"
OVERFLOW = -200279
COERCED_RATE = 20_000.5


def driver_with(volts):
    """It gives `volts`, `(channel, time)`, and then reports that its buffer has overflowed."""
    from nidaqmx._base_interpreter import BaseInterpreter
    from nidaqmx.constants import ChannelType, UsageTypeAI

    names = ", ".join(f"Dev1/ai{index}" for index in range(len(volts)))
    driver, taken = mock.create_autospec(BaseInterpreter, instance=True), 0

    def read(task, count, timeout, fill_mode, out):
        nonlocal taken
        driver.start_task.assert_called_once()
        if taken == volts.shape[1]:
            raise nidaqmx.DaqReadError("The application cannot keep up.", OVERFLOW, 0)
        out[...] = volts[:, taken : taken + count].reshape(out.shape)
        taken += count
        return out, count

    driver.create_task.return_value = "handle", True
    driver.get_task_attribute_string.return_value = names
    driver.get_read_attribute_string.return_value = names
    driver.get_timing_attribute_double.return_value = COERCED_RATE
    # The type of the channels, and what they measure.
    kinds = {0x187F: ChannelType.ANALOG_INPUT, 0x695: UsageTypeAI.VOLTAGE}
    driver.get_chan_attribute_int32.side_effect = lambda task, name, what: kinds[what].value
    driver.read_analog_f64.side_effect = read
    return driver


@pytest.mark.parametrize("channels", [1, 2])
def test_the_recipe_records_until_the_card_fails(channels, tmp_path, monkeypatch):
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    (recipe,) = (block for block in blocks if "nidaqmx" in block)
    current = simulate.Bilayer(rate=20_000, channels=channels).read(210_000)
    driver = driver_with(current / 100)
    monkeypatch.setattr("nidaqmx.utils._select_interpreter", lambda *_, **__: driver)
    monkeypatch.chdir(tmp_path)

    with pytest.raises(nidaqmx.DaqReadError, match="keep up"):
        exec(recipe, {})

    driver.clear_task.assert_called_once()
    assert nidaqmx.constants.AcquisitionType.CONTINUOUS.value in (
        driver.cfg_samp_clk_timing.call_args.args
    )
    last = pd.read_csv("values.csv").iloc[-1]
    end = round(last["time"] * COERCED_RATE) + 1
    assert last["channel"] == f"Dev1/ai{channels - 1}" and end > 209_000
    np.testing.assert_allclose(last["mean"], current[-1, end - 4800 : end].mean())
    assert [event["kind"] for event in events_in(tmp_path / "events.jsonl")] == ["baseline"]
