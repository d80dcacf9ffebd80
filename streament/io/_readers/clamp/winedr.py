"""WinEDR: one continuous recording, with markers.

Our own, since neo refuses a µ in the header or a file that was cut short, and drops the markers.
"""

from pathlib import Path

import numpy as np

from streament._utils.timestamps import simplest_rate
from streament.io._readers.clamp.strathclyde import Header
from streament.io._readers.shared.interleaved import Interleaved
from streament.io._recording import Recording, check_counts, cut_short, parsing

_SAMPLE = np.dtype("<i2")
_MOST_MARKERS = 10_000


def read(path: Path) -> Recording:
    with parsing("WinEDR"):
        header = Header(path)
        channels, first = header.count("NC"), header.count("NBH", 2048)
        check_counts(channels)
        stated = header.count("NP") // channels
        whole = (path.stat().st_size - first) // (channels * _SAMPLE.itemsize)
        if whole < 0:
            raise EOFError
        levels = header.levels()
        scales = zip(header.numbers("YCF"), header.numbers("YAG"), strict=True)
        gains = np.array([header.number("AD") / (unit * gain * levels) for unit, gain in scales])
        interval = header.number("DT") * (1e-3 if header.text("TU") == "ms" else 1)
        markers = range(min(header.count("MKN", 0), _MOST_MARKERS))
        return Recording(
            Interleaved(path, _SAMPLE, np.array([first]), header.columns()),
            header.texts("YN"),
            header.texts("YU"),
            # After a crash the header may still have the count of 0 that it started with.
            [min(stated or whole, whole)],
            simplest_rate(1 / interval),
            [] if 0 < stated <= whole else [cut_short(whole, stated, "samples")],
            gains=gains,
            offsets=-gains * header.numbers("YZ", 0),
            stored_type=_SAMPLE,
            tags=[
                (header.number(f"MKTIM{at}"), header.text(f"MKTXT{at}"))
                for at in markers
                if f"MKTIM{at}" in header
            ],
        )
