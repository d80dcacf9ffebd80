"""SpikeGLX: a .bin of counts for each stream, gate and trigger, with its .meta. Each is a sweep.

Our own, since neo reads only whole folders, and gives a subset of channels the wrong gains.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streament.io._clocks import Clocks, counted, dated, parsed_date
from streament.io._labels import decoded, natural_order
from streament.io._neighbours import beside
from streament.io._readers.multichannel.sync import parted, without_sync
from streament.io._readers.shared.interleaved import FilePerSweep, some_of
from streament.io._recording import (
    MOST_TAGS,
    NotReadError,
    Recording,
    check_counts,
    choose_signal,
    cut_short,
    parsing,
    summary,
)

_SAMPLE = np.dtype("<i2")
_NAME = re.compile(
    r"(.*?)(?:_g[0-9]+_t(?:[0-9]+|cat))?\.(imec[0-9]*\.(?:ap|lf)|nidq|obx[0-9]*)(?:\.obx)?"
)
_PREFIXES = {"imec": "im", "nidq": "ni", "obx": "ob"}
_DIGITAL = ("SY", "XD")
_EARLY_2_0, _GAIN_IN_HEAD = (21, 24), 1110  # types of probe
_BLOCK = 2**20


class _Part(NamedTuple):
    """Some channels of one file."""

    meta: dict[str, str]
    samples: Path
    run: str
    every: list[str]  # the names of all its channels
    columns: list[int]

    @property
    def names(self) -> list[str]:
        return [self.every[at] for at in self.columns]

    @property
    def rate(self) -> float:
        return float(self.setting("SampRate"))

    @property
    def is_probe(self) -> bool:
        return self.meta["typeThis"] == "imec"

    def setting(self, key: str, default: str | None = None) -> str:
        key = _PREFIXES[self.meta["typeThis"]] + key
        return self.meta[key] if default is None else self.meta.get(key, default)

    def length(self) -> int:
        return self.samples.stat().st_size // (len(self.every) * _SAMPLE.itemsize)


def read(path: Path, *, signal: str | None = None) -> Recording:
    metas = [*path.rglob("*.meta")] if path.is_dir() else [beside(path, ".meta") or path]
    pairs = [
        (meta, data) for meta in sorted(metas, key=natural_order) if (data := beside(meta, ".bin"))
    ]
    if not pairs:
        raise ValueError("a .meta of SpikeGLX holds no samples itself; put its .bin beside it")
    with parsing("SpikeGLX"):
        signals = _signals(pairs)
    parts = choose_signal(without_sync(signals, signal), signal, _describe)
    first = parts[0]
    check_counts(len(first.columns), len(parts))
    with parsing("SpikeGLX"):
        origins = [float(part.meta.get("firstSample", 0)) / part.rate for part in parts]
        starts = origins if (np.diff(origins) > 0).all() else []
        unit = "uV" if first.is_probe else "V"
        return Recording(
            FilePerSweep([some_of(p.samples, _SAMPLE, p.columns, len(p.every)) for p in parts]),
            first.names,
            ["" if name.startswith(_DIGITAL) else unit for name in first.names],
            [part.length() for part in parts],
            first.rate,
            [note for part in parts for note in _notes(part)],
            gains=[_gains(part) for part in parts],
            stored_type=_SAMPLE,
            sweep_starts=starts,
            tags=[
                (start + time, text)
                for part, start in zip(parts, starts, strict=False)
                for time, text in _edges(part)
            ],
            clocks=_clocks(first, origins[0]) if starts else {},
            signals=list(signals),
            companions=[part.samples for part in parts],
        )


def _signals(pairs: list[tuple[Path, Path]]) -> dict[str, list[_Part]]:
    """By stream, and also by run if a folder has several, or their channels differ."""
    kinds: dict[tuple[str, str, tuple[str, ...], float], list[_Part]] = {}
    for file, samples in pairs:
        lines = (line.partition("=") for line in decoded(file.read_bytes()).splitlines())
        meta = {key.strip("~\ufeff "): value.strip() for key, _, value in lines}
        named = _NAME.fullmatch(file.stem)
        run, stream = named.groups() if named else (file.stem, meta["typeThis"])
        every = [entry.partition(";")[0] for entry in _entries(meta["snsChanMap"])[1:]]
        if len(every) != int(meta["nSavedChans"]):
            raise ValueError("its map of channels does not name each that was saved")
        for suffix, columns in parted([name.startswith(_DIGITAL) for name in every]).items():
            part = _Part(meta, samples, run, every, columns)
            kinds.setdefault((stream + suffix, run, tuple(part.names), part.rate), []).append(part)
    streams, signals = [stream for stream, *_ in kinds], {}
    for stream, parts in zip(streams, kinds.values(), strict=True):
        first = parts[0].samples.name.partition(".")[0]
        signals[stream if streams.count(stream) == 1 else f"{stream}:{first}"] = parts
    return signals


def _entries(table: str) -> list[str]:
    return table.strip("()").split(")(")


def _describe(parts: list[_Part]) -> str:
    return summary(parts[0].names, max(part.length() for part in parts), parts[0].rate, len(parts))


def _notes(part: _Part) -> Iterator[str]:
    """The size is entered as the file is closed."""
    stated, size = int(part.meta.get("fileSizeBytes", 0)), part.samples.stat().st_size
    frame = len(part.every) * _SAMPLE.itemsize
    if size < stated or size % frame or not stated:
        yield cut_short(part.length(), stated // frame * (size < stated), "samples")


def _gains(part: _Part) -> list[float]:
    kind = int(part.meta.get("imDatPrb_type", 0))
    levels = "32768" if not part.is_probe else "8192" if kind in _EARLY_2_0 else "512"
    volts = float(part.setting("AiRangeMax")) / int(part.setting("MaxInt", levels))
    table = [re.split("[ ,]", entry) for entry in _entries(part.meta.get("imroTbl", ""))]

    def gain(name: str) -> float:
        if name.startswith(_DIGITAL):
            return 1.0
        if part.is_probe:
            return volts * (1 / _probe_gain(part.meta, kind, table, name)) * 1e6
        return volts / float(part.setting(f"{name[:2]}Gain") if name[:2] in ("MN", "MA") else 1)

    return [gain(name) for name in part.names]


def _probe_gain(meta: dict[str, str], kind: int, table: list[list[str]], name: str) -> float:
    """Of "AP12" or "LF12". A 1.0 probe has one for each channel, and the others one for all."""
    place = 3 if name.startswith("AP") else 4
    if kind == _GAIN_IN_HEAD:
        return float(table[0][place])
    if kind < 2000 and kind not in _EARLY_2_0:
        return float(table[1 + int(name[2:])][place])
    if stated := meta.get(f"imChan0{name[:2].lower()}Gain") or meta.get("imChan0apGain"):
        return float(stated)
    if kind < 3000:
        return 80.0 if kind in _EARLY_2_0 else 100.0
    raise NotReadError(
        f"it states no gain for its probe, of type {kind}; add imChan0apGain= to the .meta"
    )


def _clocks(part: _Part, origin: float) -> Clocks:
    created = part.meta.get("fileCreateTime", "")
    date = dated(parsed_date(created, "%Y-%m-%dT%H:%M:%S"), 1)
    counter = counted(f"run {part.run} of {created[:10]}", 0) if "firstSample" in part.meta else {}
    return counter | {name: moment.after(-origin) for name, moment in date.items()}


def _edges(part: _Part) -> Iterator[tuple[float, str]]:
    """Where the digital lines of a card switch, but for the one that carries the sync wave."""
    words = [at for at, name in enumerate(part.every) if name.startswith("XD")]
    ranges = re.findall(r"([0-9]+)(?::([0-9]+))?", part.meta.get("niXDChans1", ""))
    lines = {n for low, high in ranges for n in range(int(low), min(int(high or low) + 1, 16))}
    if part.meta.get("syncSourceIdx", "0") != "0" and part.meta.get("syncNiChanType") == "0":
        lines.discard(int(part.meta["syncNiChan"]))
    if not (words and lines):
        return
    fill, length = some_of(part.samples, _SAMPLE, words[:1], len(part.every)), part.length()
    found: dict[int, list[tuple[float, str]]] = {line: [] for line in sorted(lines)}
    for start in range(0, length - 1, _BLOCK):
        word = np.empty((1, min(_BLOCK + 1, length - start)), _SAMPLE)
        fill(word, 0, start)
        changes = np.flatnonzero(word[0, 1:] != word[0, :-1]) + 1
        for line, edges in found.items():
            own = changes[(word[0, changes] ^ word[0, changes - 1]) >> line & 1 == 1]
            for at in own[: MOST_TAGS + 1 - len(edges)].tolist():
                state = "ON" if word[0, at] >> line & 1 else "OFF"
                edges.append(((start + at) / part.rate, f"XD{line} {state}"))
    yield from (edge for edges in found.values() if len(edges) <= MOST_TAGS for edge in edges)
