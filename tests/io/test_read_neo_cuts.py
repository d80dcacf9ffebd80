"""Interrupted files of the formats that neo reads."""

import gc
import struct
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.recordings import record, write_neuralynx

from streament.io._file import open_file

COUNTS = np.random.default_rng(0).integers(-2000, 2000, (2, 1536), dtype=np.int16)


def spike2(path):
    """Two waveforms at 10 kHz, in blocks of 512 samples that alternate; a count is 1."""
    size, first = 20 + 1024, 512 + 140 * 32
    content = record(512, (0, "h", 6), (20, "hh", 1, 1), (30, "h", 32), (44, "d", 1e-6))
    for at in range(2):
        content += record(
            140,
            (6, "iih", first + at * size, first + (4 + at) * size, 3),
            (102, "ih10sfB", 100, at, b"\2V%d" % at, 1e4, 1),
            (124, "ff6sh", 6553.6, 0, b"\2mV", 1),
        )
    content = content.ljust(first, b"\0")
    for at in range(6):
        start, following = at // 2 * 512, first + (at + 2) * size if at < 4 else -1
        content += struct.pack(
            "<4i2h", -1, following, 100 * start, 100 * (start + 511), at % 2, 512
        )
        content += COUNTS[at % 2, start : start + 512].tobytes()
    path.write_bytes(content)
    return path


def blackrock(path, stated=1536):
    content = record(
        314, (0, "8sBBI", b"NEURALCD", 2, 3, 446), (286, "II8HI", 1, 30_000, 2024, *[1] * 7, 2)
    )
    for at in range(2):
        scale = (22, "4h16s", -8192, 8192, -8192, 8192, b"uV")
        content += record(66, (0, "2sH16s", b"CC", at + 1, b"e%d" % at), scale)
    path.write_bytes(content + struct.pack("<BII", 1, 0, stated) + COUNTS.T.tobytes())
    return path


def micromed(path):
    zones = {b"ORDER": (640, 4), b"LABCOD": (644, 256)}
    names = [b"ORDER", b"LABCOD", b"NOTE", b"FLAGS", b"TRONCA", b"IMPED_B", b"IMPED_E", b"MONTAGE"]
    names += [b"COMPRESS", b"AVERAGE", b"HISTORY", b"DVIDEO", b"EVENT A", b"EVENT B", b"TRIGGER"]
    content = record(
        1024,
        (128, "6B", 1, 1, 124, 10, 0, 0),
        (138, "I4H", 1024, 2, 4, 256, 2),
        (175, "b", 4),
        *(
            (176 + 16 * at, "8sII", n.ljust(8), *zones.get(n, (900, 44)))
            for at, n in enumerate(names)
        ),
        (640, "2H", 0, 1),
        *(
            (646 + 128 * at, "6s6s5ih8xH", b"C%d" % at, b"G", 0, 65535, 2**15, 0, 2**16, 0, 1)
            for at in (0, 1)
        ),
    )
    path.write_bytes(content + (COUNTS.T.astype(int) + 2**15).astype("<u2").tobytes())
    return path


def opened(path, lost):
    path.write_bytes(path.read_bytes()[: -lost or None])
    with warnings.catch_warnings(record=True, action="always") as caught:
        values = open_file(path).read()[0]
        gc.collect()  # neo leaves Blackrock's files open
    return values, any("truncated" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("lost", "length"), [(0, 1536), (3, 1534), (1030, 1024), (1100, 1024), (2100, 1018)]
)
def test_spike2(tmp_path, lost, length):
    values, warns = opened(spike2(tmp_path / "a.smr"), lost)
    assert_allclose(values, COUNTS[:, :length], rtol=1e-6)
    assert warns == bool(lost)


@pytest.mark.parametrize(("stated", "lost"), [(1536, 0), (1536, 4), (1536, 5), (0, 0), (0, 7)])
def test_blackrock(tmp_path, stated, lost):
    values, warns = opened(blackrock(tmp_path / "a.ns5", stated), lost)
    assert_allclose(values, COUNTS[:, : 1536 - (lost + 3) // 4])
    assert warns == bool(lost or not stated)


def test_micromed(tmp_path):
    values, warns = opened(micromed(tmp_path / "a.trc"), 1)
    assert_allclose(values, COUNTS[:, :1535])
    assert warns


def test_neuralynx(tmp_path):
    paths = [write_neuralynx(tmp_path / f"CSC{at}.ncs", COUNTS[at], at) for at in (0, 1)]
    values, warns = opened(paths[1], 7)
    assert_allclose(values, COUNTS[1:, :1024] / 2)
    assert warns
    with warnings.catch_warnings(action="ignore"):
        assert_allclose(open_file(tmp_path).read()[0], COUNTS[:, :1024] / 2)
        assert_allclose(open_file(paths[0]).read()[0], COUNTS[:1] / 2)
