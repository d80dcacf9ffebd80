"""Small files of the formats that no library writes, built from their published layouts."""

import json
import struct

import numpy as np

BLOCK = 512
STEP, RAMP, PULSES = 1, 2, 3


def record(size, *fields, order="<"):
    """Zeros, but for each (offset, struct's code, *values)."""
    content = bytearray(size)
    for offset, code, *values in fields:
        struct.pack_into(order + code, content, offset, *values)
    return bytes(content)


def _blocks(content):
    return content + bytes(-len(content) % BLOCK)


def _abf_tables(sweeps, starts, tags):
    """Samples, tags and the table of sweeps, with times in ticks of 12.5 µs."""
    tag_table = b"".join(struct.pack("<i56shh", round(t * 8e4), s.ljust(56), 1, 0) for t, s in tags)
    rows = zip(starts or [], sweeps, strict=False)
    synch = b"".join(struct.pack("<Ii", round(start * 8e4), sweep.size) for start, sweep in rows)
    return b"".join(sweep.T.tobytes() for sweep in sweeps), tag_table, synch


def write_abf1(path, sweeps, *, starts=None, tags=(), epochs=(), mode=5, changes=()):
    """Version 1.83 at 20 kHz. `sweeps` are (channel, time); a count is 10/32768/0.01/4 pA.

    `epochs` are (type, level, its increment, duration, its increment, period, width), from -70.
    """
    channels, values = len(sweeps[0]), sum(sweep.size for sweep in sweeps)
    tables = [_blocks(table) for table in _abf_tables(sweeps, starts, tags)]
    data, tag_block, synch_block = np.cumsum([12, *(len(t) // BLOCK for t in tables[:2])])
    arrays = zip((2308, 2348, 2428, 2508, 2588, 2136, 2216), "hffiiii", *epochs, strict=True)
    header = record(
        12 * BLOCK,
        (0, "4sfhihi", b"ABF ", 1.83, mode, values, 0, len(sweeps)),
        (20, "i", 20240101),
        (40, "3i", data, tag_block, len(tags)),
        (92, "2ih", synch_block, len(starts or []), sweeps[0].dtype.kind == "f"),
        (120, "h3f", channels, 50 / channels, 0, 12.5),
        (138, "i", sweeps[0].size),
        (244, "ffi", 10, 10, 32768),
        (410, "16h", *range(channels), *[-1] * (16 - channels)),
        *((442 + 10 * at, "10s", b"IN %-7d" % at) for at in range(channels)),
        (602, "8s" * 16, *[b"pA      "] * 16),
        *((offset, "16f", *[value] * 16) for offset, value in ((730, 1), (922, 0.01), (1050, 1))),
        (1394, "f", -70),
        (2296, "hxxh", 1, 1),
        *((offset, f"{len(column)}{code}", *column) for offset, code, *column in arrays),
        *(
            (at, f"16{c}", *[v] * 16)
            for at, c, v in ((4512, "h", 1), (4576, "f", 4), (4640, "f", 2e3))
        ),
        *changes,
    )
    path.write_bytes(header + b"".join(tables))
    return path


def write_abf2(path, sweeps, *, starts=None, tags=(), epochs=(), mode=5, output=(1, 0)):
    """As `write_abf1`. `output` is the waveform's source, and whether it keeps its last level."""
    channels, dtype = len(sweeps[0]), sweeps[0].dtype
    data, tag_table, synch = _abf_tables(sweeps, starts, tags)
    words = b"Clampex\0pA\0" + b"".join(b"IN %d\0" % at for at in range(channels))
    strings = record(44, (0, "4s4i", b"SSCH", 1, channels + 2, 7, len(words))) + words
    protocol = ((0, "hf", mode, 50), (14, "f", 12.5), (22, "i", sweeps[0].size))
    scale = ((2, "hhff", 1, 0, 4, 2e3), (28, "f", 1), (40, "f", 0.01), (48, "f", 1))
    inputs = [record(128, (0, "h", at), *scale, (74, "2i", 3 + at, 2)) for at in range(channels)]
    sections = {
        0: (512, record(512, *protocol, (110, "ffi", 10, 10, 32768))),
        1: (128, b"".join(inputs)),
        2: (256, record(256, (12, "f", -70), (40, "3h", 1, *output))),
        3: (32, bytes(32 * len(epochs))),
        5: (48, b"".join(record(48, (0, "3hff4i", at, 0, *e)) for at, e in enumerate(epochs))),
        9: (len(strings), strings),
        10: (dtype.itemsize, data),
        11: (64, tag_table),
        15: (8, synch),
    }
    body, table = b"", []
    for index, (size, content) in sections.items():
        table.append((76 + 16 * index, "IIq", 1 + len(body) // BLOCK, size, len(content) // size))
        body += _blocks(content)
    start = (0, "4s4B3I", b"ABF2", 0, 0, 6, 2, BLOCK, len(sweeps), 20240101)
    path.write_bytes(record(BLOCK, start, (30, "H", dtype.kind == "f"), *table) + body)
    return path


def _tree(order, sizes, root):
    def packed(node, level):
        fields, children = node
        own = record(sizes[level], *fields, order=order) + struct.pack(order + "i", len(children))
        return own + b"".join(packed(child, level + 1) for child in children)

    head = struct.pack(f"{order}2i{len(sizes)}i", 0x54726565, len(sizes), *sizes)
    return head + packed(root, 0)


def write_heka(path, series, *, order="<", block=0, is_bundle=True, segments=(), first=(0, 0)):
    """One group of `series`, each (sweep, channel, time) counts at 20 kHz, a sweep every 2.5 s.

    A count is 1e-13 A times the number of its sweep. Traces take turns every `block` samples.
    `segments` are (duration, volts from holding, their increment); `first` is the segment, and
    the time in it, at which the recording starts.
    """
    data, nodes = b"", []
    for counts in series:
        sweeps = []
        for at, sweep in enumerate(counts.astype(order + "i2")):
            size = block or sweep.shape[1]
            traces = [
                (
                    (4, "32s", b"Imon-%d" % (channel + 1)),
                    (40, "2i", 256 + len(data) + 2 * size * channel, sweep.shape[1]),
                    (64, "H", order == "<"),
                    (72, "d", 1e-13 * (at + 1)),
                    (96, "8sdd8s", b"A", 5e-5, 0, b"s"),
                    (144, "d", 2900),
                    (292, "2i", 2 * block, 2 * block * len(sweep)),
                )
                for channel in range(len(sweep))
            ]
            padded = np.pad(sweep, ((0, 0), (0, -sweep.shape[1] % size)))
            data += padded.reshape(len(sweep), -1, size).swapaxes(0, 1).tobytes()
            own = [(4, "32s", b"drug" * (at == 1)), (40, "2id", 1, at + 1, 5e9 + 2.5 * at)]
            sweeps.append((own, [(trace, []) for trace in traces]))
        nodes.append(([(4, "32s", b"IV")], sweeps))
    pulsed = _tree(order, (640, 144, 1408, 288, 512), ([], [([(4, "32s", b"E-1")], nodes)]))
    steps = [([(5, "B", 1), (8, "di3didd", v, 0, 1, dv, t, 0, 1, 0)], []) for t, v, dv in segments]
    channel = ([(40, "8sd", b"V", -0.07), (76, "H", 3)], steps)
    timing = [(100, "id", *first), (112, "d", 5e-5), (144, "i", len(series[0]))]
    stimuli = _tree(order, (584, 280, 400, 80), ([], [(timing, [channel])]))
    parts = {b".pul": pulsed, b".pgf": stimuli}
    items, start = [], 256 + len(data)
    for at, (name, content) in enumerate(parts.items()):
        items.append((80 + 16 * at, "2i8s", start, len(content), name))
        start += len(content)
        if not is_bundle:
            path.with_suffix(name.decode()).write_bytes(content)
    start = (0, "8s32sdi?", b"DAT2" if is_bundle else b"DAT1", b"v2x90.2", 0, 3, order == "<")
    header = record(256, start, *items * is_bundle, order=order)
    path.write_bytes(header + data + (pulsed + stimuli) * is_bundle)
    return path


def _strathclyde_header(size, **fields):
    text = "".join(f"{key}={value}\r\n" for key, value in fields.items())
    return text.encode("cp1252").ljust(size, b"\0")


def write_wcp(path, counts, ranges, markers=(), intervals=None, **fields):
    """(sweep, 2, 256) counts, a record every 5 s. A full count is `ranges` / 0.5 of the units."""
    usual = {"VER": 9, "RTIME": "5/14/2025 12:23:04 PM", "NBH": 1024, "ADCMAX": 32767, "NC": 2}
    usual |= {"NBA": 2, "NBD": 2, "AD": 10, "NR": len(counts), "DT": "5E-005"}
    for at, (name, unit) in enumerate([("Im", "µA"), ("Vm", "mV")]):
        usual |= {f"YO{at}": at, f"YU{at}": unit, f"YN{at}": name, f"YG{at}": "0,5"}
    content = _strathclyde_header(1024, **usual | fields)
    for at, sweep in enumerate(counts):
        timing = (at, 5 * at, intervals[at] if intervals else 5e-5)
        marker = dict(markers).get(at, b" ")
        content += record(
            1024, (0, "8s4s5f16s", b"ACCEPTED", b"TEST", *timing, *ranges[at], marker)
        )
        content += sweep.T.astype("<i2").tobytes()
    path.write_bytes(content)
    return path


def write_edr(path, counts, **fields):
    """(2, time) counts at 10 kHz. A sample is (count - 100) / 32768 * 2.5 pA."""
    usual = {"VER": "6.4", "ADCMAX": 32767, "NBH": 2048, "NC": 2, "AD": 10, "NP": counts.size}
    usual |= {"DT": "0,0001", "MKN": 1, "MKTIM0": "0.05", "MKTXT0": "10 µM ACh"}
    for at in range(2):
        own = {"YO": at, "YU": "pA", "YN": f"Im{at}", "YCF": 2, "YAG": 2, "YZ": 100}
        usual |= {f"{key}{at}": value for key, value in own.items()}
    path.write_bytes(_strathclyde_header(2048, **usual | fields) + counts.T.astype("<i2").tobytes())
    return path


def write_open_ephys(folder, counts, *, first=0, wall_ms=0, rate=30_000, messages=()):
    """One recording in the binary format of version 0.6; a count is 0.195 µV."""
    stream = "Acquisition_Board-100.Rhythm Data"
    data, events = folder / "continuous" / stream, folder / "events" / "MessageCenter"
    for each in (data, events):
        each.mkdir(parents=True)
    counts.T.astype("<i2").tofile(data / "continuous.dat")
    np.save(data / "sample_numbers.npy", first + np.arange(counts.shape[1]))
    np.save(events / "sample_numbers.npy", np.array([n for n, _ in messages], np.int64))
    np.save(events / "text.npy", np.array([text for _, text in messages], "S20"))
    channels = [
        {"channel_name": f"CH{at + 1}", "bit_volts": 0.195, "units": "uV"}
        for at in range(len(counts))
    ]
    continuous = {"folder_name": f"{stream}/", "sample_rate": rate, "channels": channels}
    (folder / "structure.oebin").write_text(json.dumps({"continuous": [continuous], "events": []}))
    wall_clock = f"Software Time (milliseconds since midnight Jan 1st 1970 UTC): {wall_ms}\n"
    (folder / "sync_messages.txt").write_text(wall_clock)


def write_brainvision(path, samples, channels, markers=(), encoding="utf-8", **settings):
    """(channel, time) at 1 kHz; `channels` and `markers` are the entries' values."""
    kind = {"i2": "INT_16", "u2": "UINT_16", "i4": "INT_32", "f4": "IEEE_FLOAT_32"}
    common = {
        "DataFile": f"{path.stem}.eeg",
        "MarkerFile": f"{path.stem}.vmrk",
        "DataFormat": "BINARY",
    }
    common |= {
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": len(samples),
        "SamplingInterval": 1000,
    }
    binary = {"BinaryFormat": kind[samples.dtype.str[1:]]}
    binary |= {"UseBigEndianOrder": "YES"} if samples.dtype.str[0] == ">" else {}

    def write(file, kind, sections):
        lines = [f"Brain Vision Data Exchange {kind} File Version 1.0"]
        for title, entries in sections.items():
            lines += [
                f"[{title} Infos]",
                *(f"{k}={v}" for k, v in entries.items() if v is not None),
            ]
        file.write_bytes("\r\n".join([*lines, ""]).encode(encoding))

    numbered = {f"Ch{at}": each for at, each in enumerate(channels, 1)}
    write(path, "Header", {"Common": common | settings, "Binary": binary, "Channel": numbered})
    write(
        path.with_suffix(".vmrk"),
        "Marker",
        {"Marker": {f"Mk{at}": each for at, each in enumerate(markers, 1)}},
    )
    path.with_suffix(".eeg").write_bytes(
        (samples if "DataOrientation" in settings else samples.T).tobytes()
    )
    return path


def write_spikeglx(path, counts, names, **fields):
    """A .bin of (channel, time) counts, and its .meta: a card of ±5 V, or a probe of ±0.6 V."""
    meta = {
        "fileName": f"D:/{path.name}",
        "fileSizeBytes": counts.nbytes,
        "nSavedChans": len(names),
    }
    meta |= {"firstSample": 0, "fileCreateTime": "2024-01-01T10:00:00"}
    if "imec" in path.name:
        meta |= {"typeThis": "imec", "imSampRate": 30_000, "imAiRangeMax": 0.6}
    else:
        meta |= {"typeThis": "nidq", "niSampRate": 10_000, "niAiRangeMax": 5, "niMNGain": 200}
    meta["~snsChanMap"] = "(0)" + "".join(f"({name};{at}:{at})" for at, name in enumerate(names))
    lines = (f"{key}={value}\n" for key, value in (meta | fields).items() if value is not None)
    path.with_suffix(".meta").write_text("".join(lines))
    path.write_bytes(counts.T.astype("<i2").tobytes())
    return path


def write_intan(path, counts, stamps):
    """Version 1.0 at 20 kHz: amplifier channels, in blocks of 60 samples."""

    def text(words):
        return struct.pack("<I", 2 * len(words)) + words.encode("utf-16-le")

    content = struct.pack("<I2hfh6fh2f", 0xC6912702, 1, 0, 20_000, 0, *[1] * 6, 0, 1, 1)
    content += text("") * 3 + struct.pack("<h", 1) + text("Port A") + text("A")
    content += struct.pack("<3h", 1, len(counts), len(counts))
    for at in range(len(counts)):
        content += text(f"A-{at:03}") * 2 + struct.pack("<10h2f", at, at, 0, 1, at, *[0] * 7)
    words = (counts.astype(int) + 32768).astype("<u2")
    for at in range(0, len(stamps), 60):
        content += (
            np.array(stamps[at : at + 60], "<i4").tobytes() + words[:, at : at + 60].tobytes()
        )
    path.write_bytes(content)
    return path


def write_neuralynx(path, counts, number, first_us=10**6, pause_us=0):
    """One channel at 32 kHz, in records of 512 samples; a count is 0.5 µV. It pauses after 3."""
    header = (
        "######## Neuralynx Data File Header\n-FileType CSC\n-FileVersion 3.4\n-RecordSize 1044\n"
        "-TimeCreated 2024/01/01 10:00:00\n-TimeClosed 2024/01/01 10:01:00\n"
        '-ApplicationName Cheetah "6.3.2"\n'
        "-AcquisitionSystem AcqSystem1 DigitalLynxSX\n-SamplingFrequency 32000\n-ADMaxValue 32767\n"
        f"-ADBitVolts 0.0000005\n-AcqEntName {path.stem}\n-NumADChannels 1\n-ADChannel {number}\n"
        "-InputRange 1000\n-InputInverted False\n"
    )
    records = (
        struct.pack("<Q3I", first_us + 16_000 * at + pause_us * (at > 2), number, 32_000, 512)
        + part.astype("<i2").tobytes()
        for at, part in enumerate(counts.reshape(-1, 512))
    )
    path.write_bytes(header.encode().ljust(2**14, b"\0") + b"".join(records))
    return path
