"""The twin of Multiscale."""

from collections import Counter

import numpy as np

from reference.pairs import pooled_entropy
from reference.patterns import TWINS, complete, embed, twin
from reference.readouts import PATTERNS, histogram, readout


def coarse(x, scale):
    return x[..., : x.shape[-1] // scale * scale].reshape(*x.shape[:-1], -1, scale).mean(axis=-1)


def every_offset(x, scale):
    length = x.shape[-1] - scale + 1
    return [coarse(x[..., offset : offset + length], scale) for offset in range(scale)]


def has_radius(m):
    return m.name in (
        *("sampen", "apen", "fuzzyen", "k2", "crosssampen", "multivariatesampen"),
        *("recurrencerate", "determinism", "correlationdimension"),
    ) or (m.name == "redundancy" and m.kind == "correlation")


def refined(m, x, scale, baseline, min_valid):
    if has_radius(m):
        series = every_offset(x, scale)
        vectors = np.vstack([embed(part, m.order + 1, m.delay) for part in series])
        if not 0 < len(complete(vectors)) / len(vectors) >= min_valid:
            return np.nan
        return pooled_entropy(m, series, baseline)

    def pooled(inner, x, baseline):
        parts = zip(every_offset(x, scale), every_offset(baseline, scale), strict=True)
        found = [histogram(inner, *part) for part in parts]
        counts, possible, vectors = zip(*found, strict=True)
        return sum(counts, Counter()), max(filter(None, possible), default=None), sum(vectors)

    assert m.parameters.get("measure", m).name in PATTERNS
    return readout(m, x, baseline, min_valid, pooled)


@twin("multiscale")
def multiscale(m, x, baseline, min_valid):
    inner = m.measure

    def at(scale):
        if m.method == "refined":
            return refined(inner, x, scale, baseline, min_valid)
        series, known = (
            every_offset(y, scale) if m.method == "composite" else [coarse(y, scale)]
            for y in (x, baseline)
        )
        values = [
            TWINS[inner.name](inner, y, baseline if has_radius(inner) else own, min_valid)
            for y, own in zip(series, known, strict=True)
        ]
        return np.mean(values, axis=0)

    values = [at(scale) for scale in m.scales]
    return np.stack(values, axis=-1) if x.ndim > 1 else np.hstack(values)
