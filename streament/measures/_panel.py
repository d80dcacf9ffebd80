"""The default panel: what every command computes when no measure, window or step is given."""

import re
from collections.abc import Iterable

from streament.measures.base import Measure
from streament.measures.spec import parse_measure

ENTROPIES = ("pe:order=4", "de")
STATISTICS = ("mean", "sd")
SCALES = (1, 4, 16)

# At any whole number of kHz this is a multiple of every scale, so windows share their block means.
_STEP_SECONDS = 0.048
_STEPS_PER_WINDOW = 5
_SHORTEST_STEP, _LONGEST_STEP, _STEP_WITHOUT_RATE = 48, 4800, 400
# Twice the 36 patterns of DE.
_FEWEST_MEANS = 72
_SCALES_IN_SPEC = re.compile(r"[:,]scales=[^,()]*$")


def default_measures(window: int) -> dict[str, Measure]:
    """At those scales that leave a window enough means."""
    scales = [scale for scale in SCALES if scale == 1 or window // scale >= _FEWEST_MEANS]
    listed = "scales=" + "/".join(map(str, scales))
    return named([*(f"{s}{',' if ':' in s else ':'}{listed}" for s in ENTROPIES), *STATISTICS])


def named(specs: Iterable[str]) -> dict[str, Measure]:
    """Measures by their text, less a last `scales=`, which the name of each column gives anyway."""
    specs = list(specs)
    measures: dict[str, Measure] = {}
    for spec in specs:
        if specs.count(spec) > 1:
            raise ValueError(f"the measure {spec} is given twice; leave one out")
        short = spec if spec.lower().startswith("multiscale") else _SCALES_IN_SPEC.sub("", spec)
        measures[spec if short in specs or short in measures else short] = parse_measure(spec)
    return measures


def window_and_step(rate: float | None, longest: int | range | None) -> tuple[int, int]:
    grain = max(SCALES)
    step = _STEP_WITHOUT_RATE if rate is None else grain * round(rate * _STEP_SECONDS / grain)
    step = min(max(step, _SHORTEST_STEP), _LONGEST_STEP)
    window = _STEPS_PER_WINDOW * step
    if longest is None:
        return window, step
    room = longest if isinstance(longest, range) else range(longest)
    # Windows start at multiples of the step, and one must lie wholly in the room.
    if len(room) - -room.start % step >= window:
        return window, step
    step = min(step, max(grain * (len(room) // (grain * _STEPS_PER_WINDOW)), 1))
    return max(min(len(room) - -room.start % step, window), 1), step
