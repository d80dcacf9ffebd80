"""Seeded fuzzing of the readers. Set STREAMENT_FUZZ to a factor for a longer run."""

import os
import random
import struct
import warnings

import numpy as np
import pytest
from support.recordings import (
    write_abf1,
    write_abf2,
    write_brainvision,
    write_edr,
    write_heka,
    write_spikeglx,
    write_wcp,
)

from streament.io._opening import describe

FACTOR = int(os.environ.get("STREAMENT_FUZZ", "1"))
TOKENS = [
    *'0123456789,,;;..\t\t\n\n\n\r ""#%-+eE():/=[]|\0\ufeffµ−０²İ',
    *("nan", "inf", "1e999", "1e-320", "time", "t (ms)", "pA", "12:00:01", "#N/A", "9" * 400),
    *('"Signals="', "Trace #1", "1,234", "sep=", "\n\n\n", ",,,,"),
]
TEXTS = {
    "a.csv": "Cell 1\nTime (ms),Im (pA),Vm\n0,1.5,2\n0.1,-2.5,3\n0.2,,4\n0.3,1e3,5\n",
    "b.csv": ";I\n0;1,5\n1;2,5\n2;0,25\n",
    "c.txt": "# t I\n0.0 1\n0.5 7\n1.0 3\n",
    "d.csv": "1,5\n-0,25\n3\n",
    "e.csv": "when,I\n2024-01-01 23:59:59,1\n2024-01-02 00:00:00,2\n2024-01-02 00:00:01,0\n",
    "f.atf": 'ATF\t1.0\n1\t3\n"Signals="\t"I"\t"I"\n"Time (s)"\t"Trace #1 (pA)"\t"Trace #2 (pA)"\n'
    "0\t1\t2\n1e-4\t3\t4\n2e-4\t5\t6\n",
}
TEXT_OPTIONS = [
    {"delimiter": ","},
    {"delimiter": "space"},
    {"decimal": ","},
    {"decimal": "."},
    {"time_column": 1},
    {"time_column": "none"},
    {"time_unit": "ms"},
    {"time_axis": 1},
    {"skip_rows": 2},
    {"blank_rows": "missing"},
    {"encoding": "shift_jis"},
    {"encoding": "utf-16"},
]
EXTREMES = [struct.pack("<i", n) for n in (0, 1, -1, 17, 2**31 - 1, -(2**31), 2**24)]
EXTREMES += [struct.pack("<f", x) for x in (np.nan, np.inf, 1e-44, -1.0)] + [b"\0\0", b"\xff\x7f"]


@pytest.fixture(autouse=True)
def memory_cap():
    """A gigabyte more than is in use, where the system can enforce it."""
    psutil, resource = pytest.importorskip("psutil"), pytest.importorskip("resource")
    import streament.io._readers.clamp.abf  # noqa: F401  (its libraries must not count)

    before = resource.getrlimit(resource.RLIMIT_AS)
    cap = psutil.Process().memory_info().vms + 2**30
    if before[0] == resource.RLIM_INFINITY or cap < before[0]:
        resource.setrlimit(resource.RLIMIT_AS, (cap, before[1]))
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)


def read_or_refuse(path, options):
    """The recording and its first sweep, or None after a refusal in our own words.

    This goes below `open_recording`, whose dask graph would take nearly all of the time.
    """
    with warnings.catch_warnings(action="error"):
        try:
            recording = describe(path, None, None, options)
        except ValueError as error:
            message = str(error)
            assert message.isprintable() and len(message) < 1200, message
            assert "; " in message or "--" in message, message
            assert not isinstance(error.__cause__, MemoryError)
            return None
        assert len(recording.names) == len(recording.units)
        for sweep in (len(recording.lengths) - 1, 0):
            samples = np.empty((len(recording.names), recording.lengths[sweep]))
            if samples.size:
                recording.fill(samples, sweep, 0)
    return recording, samples


def messy_table(rng):
    """A table in a random style, with its samples and rate."""
    channels, rows = rng.randint(1, 4), rng.choice([4, 12, 40])
    delimiter = rng.choice([",", ";", "\t", " ", ", ", "  "])
    decimal = "." if "," in delimiter else rng.choice(".,")
    form = rng.choice(["%.1f", "%.3f", "%g", "%.4e", "%.0f"])
    scale = rng.choice([1, 50, 5000])
    cells = [[form % rng.gauss(0, scale) for _ in range(channels)] for _ in range(rows)]
    if channels > 1 and delimiter.strip(" ") and rng.random() < 0.3:
        for row in rng.sample(cells, rows // 4):
            row[rng.randrange(channels)] = rng.choice(["", "nan"])
    samples = np.array([[float(cell or "nan") for cell in row] for row in cells]).T
    labels = [(rng.choice(["Im", "Vm", "IN 0", "ch1"]), "pA") for _ in range(channels)]
    has_header, rate = rng.random() < 0.7, rng.choice([None, 20_000])
    if rate:
        labels.insert(0, ("Time", "s"))
        cells = [[f"{at / rate:g}", *row] for at, row in enumerate(cells)]
    lines = [delimiter.join(row).replace(".", decimal) for row in cells]
    if rng.random() < 0.3:
        lines.insert(rng.randrange(rows), rng.choice(["", "# drug, 10 µM", "% 1 2"]))
    if has_header and rng.random() < 0.3:
        names, units = zip(*labels, strict=True)
        lines[:0] = [delimiter.join(names), delimiter.join(units)]
    elif has_header:
        lines.insert(0, rng.choice(["", "# "]) + delimiter.join(f"{n} ({u})" for n, u in labels))
    titles = ["Cell 3", "Recorded 12.03.2024, 10:15:00", f"Gain{delimiter}20", "# rig 2", ""]
    lines[:0] = rng.sample(titles, rng.randint(0, 3))
    end = rng.choice(["\n", "\r\n", "\r"])
    text = end.join(lines) + end * rng.randint(0, 2)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), samples, rate


def test_text_is_read_right_or_not_in_silence(tmp_path):
    count, right = 300 * FACTOR, 0
    for seed in range(count):
        content, samples, rate = messy_table(random.Random(seed))
        (tmp_path / "a.csv").write_bytes(content)
        if result := read_or_refuse(tmp_path / "a.csv", {}):
            recording, found = result
            is_right = np.array_equal(found, samples, equal_nan=True) and recording.rate == rate
            assert is_right or recording.notes, (seed, content)
            right += is_right
    assert right > 0.95 * count


def test_mutated_text(tmp_path):
    outcomes = set()
    for seed in range(800 * FACTOR):
        rng = random.Random(seed)
        name = rng.choice(list(TEXTS))
        text = TEXTS[name]
        for _ in range(rng.randint(1, 6)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice([*TOKENS, ""]) + text[at + rng.choice([0, 0, 1, 3, 30]) :]
        content = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1251"]), "replace")
        (tmp_path / name).write_bytes(content[: rng.choice([None, None, None, -1, 5])])
        options = rng.choice([{}, rng.choice(TEXT_OPTIONS)])
        outcomes.add(read_or_refuse(tmp_path / name, options) is None)
    assert outcomes == {True, False}


def mutate_header(content, size, path, count):
    outcomes = set()
    path.write_bytes(content)
    for seed in range(count):
        rng = random.Random(seed)
        header = bytearray(content[:size])
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(0, rng.choice([min(400, size), size]) - 4, 2)
            digits = bytes(rng.choices(b"0123456789-, ", k=rng.randint(1, 4)))
            new = rng.choice([rng.choice(EXTREMES), rng.randbytes(1), digits])
            header[at : at + len(new)] = new
        with open(path, "r+b") as file:
            file.write(header)
        outcomes.add(read_or_refuse(path, {}) is None)
    assert outcomes == {True, False}


COUNTS = np.random.default_rng(0).integers(-999, 999, (3, 2, 256), dtype=np.int16)
ABF = {"starts": [0, 1, 2], "tags": [(1, b"drug")], "epochs": [(1, -80, 0, 50, 0, 0, 0)]}
WRITERS = {
    "1.abf": lambda path: write_abf1(path, COUNTS, **ABF),
    "2.abf": lambda path: write_abf2(path, COUNTS, **ABF),
    "a.dat": lambda path: write_heka(path, [COUNTS[:, :, :9]]),
    "a.edr": lambda path: write_edr(path, COUNTS[0]),
    "a.wcp": lambda path: write_wcp(path, COUNTS, np.ones((3, 2))),
}


@pytest.mark.parametrize("name", WRITERS)
def test_mutated_header_of_a_rig(tmp_path, name):
    content = WRITERS[name](tmp_path / name).read_bytes()
    mutate_header(content, min(len(content), 6144), tmp_path / name, 200 * FACTOR)


def test_mutated_npy_header(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros((20, 3, 100), np.int16))
    mutate_header((tmp_path / "a.npy").read_bytes(), 200, tmp_path / "a.npy", 200 * FACTOR)


def test_mutated_edf_header(tmp_path):
    edfio = pytest.importorskip("edfio")
    edf = edfio.Edf([edfio.EdfSignal(np.arange(400.0), 100) for _ in range(2)], annotations=[])
    mutate_header(edf.to_bytes(), 1024, tmp_path / "a.edf", 100 * FACTOR)


def test_npy_header_of_a_stated_4_gb(tmp_path):
    (tmp_path / "a.npy").write_bytes(b"\x93NUMPY\x02\x00\xff\xff\xff\xff{}")
    assert read_or_refuse(tmp_path / "a.npy", {}) is None


@pytest.mark.parametrize(
    "content",
    [
        "1," * 5_000_000,
        "," * 60_000 + "1\n" + "1\n" * 30_000,
        '"' * 100_001 + "\n1\n",
        "(" * 50_000 + " " * 50_000 + "\n1 2\n",
        "9" * 200_000 + "x\n1\n",
        "1," * 3000 + "1\n" + ("1," * 3000 + "1\n") * 100 + ",\n" * 100_000,
    ],
    ids=["one line", "ragged", "quotes", "brackets", "digits", "padding"],
)
def test_text_built_to_blow_up(tmp_path, content):
    (tmp_path / "a.csv").write_text(content)
    result = read_or_refuse(tmp_path / "a.csv", {})
    assert result is None or result[1].size <= len(content)


def test_mutated_headers_of_text(tmp_path):
    channels, markers = ["Cz,,0.1,uV", "Pz,,2"], ["New Segment,,9,1,0", "Comment,drug,99,1,0"]
    header = write_brainvision(tmp_path / "a.vhdr", COUNTS[0], channels, markers)
    lines = {"niXDChans1": "0:3", "syncSourceIdx": 1}
    card = write_spikeglx(tmp_path / "a_g0_t0.nidq.bin", COUNTS[0], ["MN0C0", "XD0"], **lines)
    for path in (header, card.with_suffix(".meta")):
        content = path.read_bytes()
        mutate_header(content, len(content), path, 200 * FACTOR)
