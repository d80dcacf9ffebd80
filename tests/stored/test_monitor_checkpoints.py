"""A monitor's checkpoints of versions 2 and 3."""

import json
import shutil
from pathlib import Path

import pytest
from support.live import events_in, output_of

# Written once, by the command below with --duration 7.2s. Never write it again.
STORED = Path(__file__).parent / "v2" / "monitor-v2.json"
MONITOR = (
    "monitor sim:seed=3,change=7s -m pe:order=4 -m de:scales=1/4 --window 240ms --step 48ms "
    "--lowpass 2000 --decimate 2 --blank 0s:0.1s --baseline 6s --calibrate --detector joint "
    "--speed max"
)


def test_it_resumes_with_its_baseline_and_calibration(tmp_path):
    state, events = shutil.copy(STORED, tmp_path), tmp_path / "events"
    assert json.loads(STORED.read_text())["version"] == 2
    command = [*MONITOR.split(), "--duration", "11s"]
    _, _, rows = output_of(*command, "--checkpoint", state, "--events", events).partition(b"\n")
    assert rows.startswith(b"7.2") and output_of(*command).endswith(rows)
    assert [event["kind"] for event in events_in(events)] == ["resume", "departure"]


@pytest.mark.parametrize(("version", "cause"), [(2, None), (3, "dynamics")])
def test_the_default_command_goes_on_with_the_detector_that_it_had(tmp_path, version, cause):
    # Written once, by each release's default with --duration 10.8s. Never write them again.
    stored = Path(__file__).parent / f"v{version}" / f"monitor-default-v{version}.json"
    command = ["monitor", "sim:seed=3,change=11s", "--rate", 1000, "--speed", "max"]
    command += ["--duration", "20s", "--events", events := tmp_path / "events"]
    output_of(*command, "--checkpoint", shutil.copy(stored, tmp_path))
    resumed, departure = events_in(events)
    assert (resumed["kind"], departure["kind"]) == ("resume", "departure")
    assert departure.get("cause") == cause
