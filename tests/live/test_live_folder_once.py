"""A followed folder takes every sample once, whatever happens to its files."""

import json
import os
import shutil
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support.live import PATIENCE, Run, counts, wait_until

import streament as se
from streament import live
from streament.live.sources import arrivals, content, sweeps

STORED = Path(__file__).resolve().parents[1] / "stored" / "v2"
KINDS = ("npy", "csv", "edh", "vhdr")
RATE = 5000
# The readers remark on samples that count up, and on the rate that is given.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setattr(arrivals, "_SETTLE_SECONDS", 0.03)
    monkeypatch.setattr(arrivals, "_TICK_MILLISECONDS", 10)
    monkeypatch.setattr(arrivals, "_LONGEST_REST_SECONDS", 0.01)
    monkeypatch.setattr(sweeps, "_READ_VALUES", 128)
    with Rig(tmp_path) as rig:
        yield rig


class Rig(ExitStack):
    """A folder in which every sample has a number of its own, and a monitor that lists them."""

    def __init__(self, root):
        super().__init__()
        self.root, self.folder = root, root / "rig"
        self.folder.mkdir()
        self.files, self.written, self.events = {}, 0, []

    def fresh(self, count):
        self.written += count
        return list(range(self.written - count, self.written))

    def write(self, name, count, start=()):
        self.files[name] = []
        self._add(self.folder / name, [*start, *self.fresh(count)], "w")

    def grow(self, name, count, new_part=False):
        self._add(self.folder / name, self.fresh(count), "a", new_part)

    def _add(self, path, samples, mode, new_part=False):
        self.files[path.name] += samples
        frames = np.array([samples, samples], "<f4").T
        if path.suffix == ".npy":
            np.save(self.root / "draft.npy", np.array([self.files[path.name]] * 2))
            (self.root / "draft.npy").replace(path)
        elif path.suffix == ".csv":
            with path.open(mode) as file:
                file.write("I\tV\n" * (mode == "w") + "".join(f"{x}\t{x}\n" for x in samples))
        else:
            if mode == "w":
                self._write_header(path)
            parts = len(list(self.folder.glob(f"{path.stem}_*.dat")))
            part = f"{path.stem}_{max(parts - 1 + new_part, 0):03}.dat"
            data = path.with_name(part if path.suffix == ".edh" else f"{path.stem}.eeg")
            with data.open(mode + "b") as file:
                file.write(frames.tobytes())

    def _write_header(self, path):
        if path.suffix == ".edh":
            path.write_text(
                "EDH Version: 2.0\nChannels: 1\nRange: 200 pA\nSampling frequency (SR): 5 kHz\n"
            )
            return
        path.with_suffix(".vmrk").write_text("[Marker Infos]\n")
        path.write_text(
            f"[Common Infos]\nDataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\n"
            "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
            "SamplingInterval=200\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
            "[Channel Infos]\nCh1=I,,1,uV\nCh2=V,,1,uV\n"
        )

    def rename(self, name, stem):
        """With the files that belong to it."""
        old = Path(name)
        self.files[stem + old.suffix] = self.files.pop(name)
        for path in [*self.folder.glob(f"{old.stem}[._]*")]:
            path.rename(self.folder / (stem + path.name.removeprefix(old.stem)))
        if old.suffix == ".vhdr":
            self._write_header(self.folder / f"{stem}.vhdr")

    def start(self, **reading):
        reading = {"rate": RATE, "units": "pA", "wait": PATIENCE} | reading
        source = live.open_source(self.folder, follow=True, **reading)
        files = {"output": self.root / "out.csv", "checkpoint": self.root / "state.json"}
        self.run = self.enter_context(Run(source, se.Mean(), 1, 1, **files).in_background())
        self.callback(lambda run=self.run: self.events.extend(run.events))
        wait_until(files["checkpoint"].exists)

    def kill(self, pause):
        """As after kill -9, the table is ahead of the checkpoint."""
        stale = (self.root / "state.json").read_bytes()
        time.sleep(pause)
        self.close()
        (self.root / "state.json").write_bytes(stale)

    def taken(self):
        table = self.root / "out.csv"
        rows = table.read_text().split("\n")[1:-1:2] if table.exists() else []
        return [round(float(value)) for row in rows if (value := row.split(",")[2]) != "nan"]

    def wait_for(self, count):
        wait_until(lambda: self.run.future.done() or len(self.taken()) >= count)

    def catch_up(self, extra=0):
        """A last file shows that the monitor has looked at all that came before it."""
        self.wait_for(self.written + extra)
        self.write(f"zz{self.written}.npy", 1100)
        wait_until(lambda: self.run.future.done() or self.written - 1 in self.taken())
        self.close()

    def warnings(self):
        return [event.text for event in self.events if event.kind == "warning"]


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_recording_gains_is_taken_and_a_new_name_changes_nothing(rig, kind):
    rig.write(f"a.{kind}", 140)
    rig.start()
    for new_part in (False, True):
        rig.wait_for(rig.written)
        rig.grow(f"a.{kind}", 40, new_part)
    rig.wait_for(rig.written)
    rig.rename(f"a.{kind}", "b")
    rig.catch_up()
    assert rig.taken() == list(range(rig.written)) and not rig.warnings()


def test_a_header_waits_for_its_samples(rig):
    rig.write("a.npy", 100)
    rig._write_header(rig.folder / "b.edh")
    rig.files["b.edh"] = []
    rig.start()
    wait_until(lambda: rig.run.of_kind("warning"))
    rig.grow("b.edh", 50)
    rig.catch_up()
    assert rig.taken() == list(range(rig.written))


def test_a_line_that_was_half_written_does_not_make_a_new_recording(rig):
    rig.write("a.csv", 120)
    with (rig.folder / "a.csv").open("a") as file:
        file.write("120\t12")
    rig.written += 1
    rig.start()
    rig.wait_for(121)
    with (rig.folder / "a.csv").open("a") as file:
        file.write("0\n")
    rig.grow("a.csv", 30)
    rig.catch_up()
    assert rig.taken() == list(range(rig.written))


@pytest.mark.parametrize("runs", [256, 4])
@pytest.mark.parametrize("blank", [None, "0:1050"])
def test_a_file_saved_over_one_that_begins_alike_is_taken(rig, monkeypatch, blank, runs):
    monkeypatch.setattr(content, "_RUNS", runs)
    monkeypatch.setattr(content, "_RUN_VALUES", 200)
    rig.write("a.npy", 1200)
    rig.start(blank=blank)
    rig.wait_for(150)
    wait_until(lambda: 1199 in rig.taken())
    rig.write("a.npy", 100, start=range(1100))
    wait_until(lambda: 1299 in rig.taken())
    first = 1050 if blank else 0
    assert rig.taken() == [*range(first, 1200), *range(first, 1100), *range(1200, 1300)]


@pytest.mark.parametrize("deed", ["touch", "rename", "save again", "grow"])
def test_a_file_is_read_on_through_what_leaves_its_samples_alone(rig, deed):
    rig.write("a.npy", 3000)
    rig.start(speed=2)
    rig.wait_for(1)
    if deed == "touch":
        os.utime(rig.folder / "a.npy", (1, 1))
    elif deed == "rename":
        rig.rename("a.npy", "b")
    else:
        rig.grow("a.npy", 10 * (deed == "grow"))
    rig.catch_up()
    assert rig.taken() == list(range(rig.written)) and not rig.warnings()
    assert sum(event.kind == "file" for event in rig.events) == 2 + (deed == "grow")


def test_a_file_that_goes_while_it_is_read_is_reported_and_gives_the_rest_on_its_return(rig):
    rig.write("a.npy", 3000)
    source = live.open_source(rig.folder, follow=True, rate=RATE)
    taken, texts = [], []
    for item in source._items(arrivals.threading.Event()):
        if isinstance(item, np.ndarray):
            taken += item[0].tolist()
            if len(taken) == 64:
                (rig.folder / "a.npy").rename(rig.root / "a.npy")
        elif getattr(item, "kind", None) == "warning":
            texts.append(item.text)
            (rig.root / "a.npy").rename(rig.folder / "back.npy")
        if len(taken) >= 3000:
            break
    assert taken == list(range(3000)) and texts == ["a.npy has gone or changed; going on after it"]


def test_a_copy_beside_its_original_is_taken_with_a_warning(rig):
    rig.write("a.npy", 100)
    shutil.copy(rig.folder / "a.npy", rig.folder / "b.npy")
    rig.start()
    rig.catch_up(extra=100)
    assert rig.taken() == [*range(100), *range(rig.written)]
    assert rig.warnings() == ["b.npy repeats the samples of a.npy, and is taken too"]


@pytest.mark.parametrize("rows", [4, 150])
def test_a_table_of_solutions_sets_no_format(rig, rows):
    (rig.folder / "0 solutions.csv").write_text("NaCl,KCl,CaCl2\n" + "140,5,2\n" * rows)
    if rows == 4:
        with pytest.raises(TimeoutError):
            live.open_source(rig.folder, follow=True, rate=RATE, wait=0.1)
    rig.write("a.npy", 200)
    rig.start()
    rig.catch_up()
    assert rig.taken() == list(range(rig.written))
    assert len(rig.warnings()) == 1 and "passing over 0 solutions.csv" in rig.warnings()[0]


def test_a_restart_keeps_the_format_whatever_sorts_first_by_then(rig):
    rig.write("b.npy", 200)
    rig.start()
    rig.catch_up()
    np.save(rig.folder / "a.npy", counts(3, 500))
    (rig.folder / "b.npy").unlink()
    rig.start()
    rig.catch_up()
    assert rig.taken() == list(range(rig.written))


@pytest.mark.skipif(sys.platform != "linux", reason="its names are all Unicode")
def test_a_name_that_is_not_utf_8_is_taken_and_remembered(rig):
    rig.write("a.npy", 100)
    rig.start()
    rig.wait_for(100)
    rig.write(os.fsdecode(b"b 10 \xb5M.npy"), 100)
    rig.catch_up()
    rig.start()
    rig.catch_up()
    assert rig.taken() == list(range(rig.written))
    assert r"b 10 \xb5M.npy" in [event.text for event in rig.events]


@pytest.mark.parametrize("second", ["b.npy", "renamed.npy"])
def test_a_released_checkpoint_resumes(rig, second):
    def run(name, **options):
        source = live.open_source(rig.folder, follow=True, rate=1000)
        live.Monitor(
            source, se.PE(), 100, 50, duration=1200, output=rig.root / name, **options
        ).run()

    for seed, (name, length) in enumerate([("a.npy", 300), (second, 500), ("z.npy", 400)]):
        np.save(rig.folder / name, counts(1, length, seed))
    run("whole.csv")
    state = json.loads((STORED / "folder-v2.json").read_text())
    state["source"] = live.open_source(rig.folder, follow=True)._identity  # it holds the path
    (rig.root / "state.json").write_text(json.dumps(state))
    shutil.copy(STORED / "folder-values.csv", rig.root / "out.csv")
    np.save(rig.folder / "0.npy", counts(3, 500))
    run("out.csv", checkpoint=rig.root / "state.json")
    assert (rig.root / "out.csv").read_bytes() == (rig.root / "whole.csv").read_bytes()


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_writing_growing_renaming_and_killing(rig, monkeypatch, seed):
    monkeypatch.setattr("streament.live.session._SAVE_SECONDS", 0.01)
    rng = np.random.default_rng(seed)
    stems = (f"cell{number}x" for number in rng.permutation(100))
    deeds = ["write", "grow", "grow", "rename", "rename", "touch", "kill", "save over"]
    rig.write(f"{next(stems)}.npy", 300)
    rig.start(speed=2)
    for deed in rng.choice(deeds, 20):
        name, count = str(rng.choice(sorted(rig.files))), int(rng.integers(100, 400))
        is_down = deed == "kill" or rng.random() < 0.15
        if deed == "save over" and name.endswith(".npy"):
            rig.wait_for(rig.written)  # what is overwritten before it is on record is lost
            rig.close()
            is_down = True
            rig.write(name, count)
        elif is_down:
            rig.kill(rng.uniform(0, 0.03))
        if deed == "write":
            rig.write(f"{next(stems)}.{rng.choice(KINDS)}", count)
        elif deed == "grow":
            rig.grow(name, count, new_part=rng.random() < 0.5)
        elif deed == "rename":
            rig.rename(name, next(stems))
        elif deed == "touch":
            os.utime(rig.folder / name)
        if is_down:
            rig.start(speed=2)
        time.sleep(rng.uniform(0, 0.06))
    rig.catch_up()
    assert sorted(rig.taken()) == list(range(rig.written))
