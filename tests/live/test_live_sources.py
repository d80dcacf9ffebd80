"""Real pipes, files and sockets; the sockets are the tests' own, on loopback."""

import math
import random
import socket
import time

import numpy as np
import pytest
from support.live import PATIENCE, Run, counts, cut, wait_until, with_gap

import streament as se
from streament import live, simulate
from streament.live.sources.frames import Frames
from streament.live.sources.spec import parse_source


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE)
        yield listener


def address_of(listener):
    return f"tcp://127.0.0.1:{listener.getsockname()[1]}"


@pytest.mark.parametrize("dtype", ["u1", "<i2", ">i4", ">f4", "<f8"])
@pytest.mark.parametrize("longest", [1, 5, 100])
def test_bytes_may_be_cut_anywhere(dtype, longest):
    samples = np.abs(counts(3, 60) // 3).astype(dtype)
    frames = Frames(dtype=dtype, channels=3, header_bytes=7)
    blocks = [frames.decode(data) for data in cut(b"header!" + samples.T.tobytes(), 0, longest)]
    np.testing.assert_array_equal(np.hstack(blocks), samples)


def test_tcp_reconnects_realigns_and_marks_the_gap(server):
    before, after = counts(2, 500), counts(2, 500, seed=1)
    source = live.open_source(address_of(server), dtype="int16", channels=2, rate=1000)
    with Run(source).in_background() as run:
        for data in (before.T.tobytes() + b"\1\2\3", after.T.tobytes()):
            with server.accept()[0] as connection:
                for piece in cut(data, 0, 99):
                    connection.sendall(piece)
        wait_until(lambda: len(run.of_kind("warning")) == 2)
    (gap,) = run.of_kind("gap")
    assert gap.time == 0.5 and gap.samples >= 190
    run.assert_values_of(with_gap(before, gap.samples, after))


def test_tcp_that_nobody_answers_is_an_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(ConnectionError, match="start the program that sends"):
            live.open_source(address_of(deaf), dtype="int16", wait=0.01)


def test_a_growing_file_is_followed(tmp_path):
    samples, path = counts(2, 1000), tmp_path / "growing.i16"
    data = b"head" + samples.T.tobytes()
    with path.open("wb", buffering=0) as file:
        source = live.open_source(path, follow=True, channels=2, header_bytes=4)
        with Run(source).in_background() as run:
            file.write(data[:2007])
            run.wait_for_windows(41)
            file.write(data[2007:])
            run.wait_for_windows(91)
    run.assert_values_of(samples)


def test_a_followed_file_that_is_cut_short_is_not_spliced(tmp_path):
    path = tmp_path / "growing.i16"
    path.write_bytes(counts(1, 1000).tobytes())
    run = Run(live.open_source(path, follow=True))
    with pytest.raises(ValueError, match="cut short"), run.in_background():
        run.wait_for_windows(91)
        path.write_bytes(b"")
        wait_until(run.future.done)


def test_the_simulator_is_paced_and_takes_its_parameters():
    source = live.open_source("sim:seed=3,change=1s", channels=2, speed=10)
    start = time.monotonic()
    run = Run(source, duration="2s").finish()
    assert time.monotonic() - start > 0.19
    run.assert_values_of(simulate.bilayer(2, channels=2, seed=3))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("sim", {"dtype": "int16"}, "dtype= does not apply"),
        ("sim", {"follow": True}, "follow= does not apply"),
        ("sim", {"speed": -1}, "speed"),
        ("sim", {"speed": math.nan}, "speed"),
        ("sim", {"channels": 10**9}, "channels"),
        ("sim:sed=3", {}, "sim:seed=3"),
        ("-", {}, "dtype"),
        ("-", {"dtype": "int16", "speed": 2}, "speed= does not apply"),
        ("-", {"dtype": "complex64"}, "real numbers"),
        ("-", {"dtype": "int16", "rate": 0}, "rate"),
        ("", {}, "no source"),
    ],
)
def test_bad_sources_are_named(source, options, message):
    with pytest.raises(ValueError, match=message):
        live.open_source(source, **options)


def test_specs_are_parsed():
    assert parse_source("tcp://rig-2.lab:5000") == ("tcp", {"host": "rig-2.lab", "port": 5000})
    assert parse_source("TCP://[::1]:80/") == ("tcp", {"host": "::1", "port": 80})
    assert parse_source("lsl://Bob's amp") == ("lsl", {"stream": "Bob's amp"})
    assert parse_source("sim:change=never") == ("sim", {"seed": 0, "change": None})
    for path in ("simple.abf", "./sim", r"C:\data\cell.abf", "C://data/cell.abf"):
        assert parse_source(path) == ("file", {"path": path})
    for text in ("tcp://rig", "tcp://:80", "tcp://rig:0", "tcp://rig:65536", "lsl://", "udp://a:1"):
        with pytest.raises(ValueError, match="give"):
            parse_source(text)


def test_fuzzed_specs_parse_or_raise_one_line(rounds=5000, seed=0):
    """Only the parser runs: nothing here is opened or looked up."""
    rng, kinds = random.Random(seed), set()
    starts = ["sim:", "sim:seed=", "sim:change=", "tcp://", "tcp://a:", "tcp://[", "lsl://", ""]
    words = [
        *"-:/,=[].'\" \n\0%٣\udc80",
        "seed",
        "change",
        "never",
        "80",
        "1e999s",
        "5s",
        "9" * 5000,
        "a" * 70,
    ]
    for _ in range(rounds):
        text = rng.choice(starts) + "".join(rng.choices(words, k=rng.randrange(6)))
        try:
            kind, arguments = parse_source(text)
        except ValueError as error:
            assert "\n" not in str(error) and len(str(error)) < 500
            continue
        kinds.add(kind)
        if kind == "tcp":
            assert arguments["host"].encode("idna") and 0 < arguments["port"] < 65536
        if kind == "sim":
            assert arguments["seed"] >= 0 and math.isfinite(arguments["change"] or 0)
    assert kinds == {"sim", "pipe", "tcp", "lsl", "file"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_split_recording_is_played_part_after_part(tmp_path):
    parts = {tmp_path / f"{name}.npy": counts(1, 300, seed) for seed, name in enumerate("ba")}
    for path, samples in parts.items():
        np.save(path, samples)
    run = Run(live.open_source(list(parts), rate=1000, speed=np.inf)).finish()
    expected = [se.DE()(x[:, k : k + 100]) for x in parts.values() for k in range(0, 201, 10)]
    np.testing.assert_array_equal(run.joined("de"), np.transpose(expected))
    with pytest.raises(ValueError, match="does not apply to a split recording"):
        live.open_source(list(parts), follow=True)
