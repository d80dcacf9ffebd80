"""Changes of the entropies that are too slow to be a step."""

import numpy as np
from numpy.typing import NDArray

from streament._stats.huber import Reference, present
from streament._stats.ranks import Singles
from streament.live.detectors.base import Mover
from streament.live.detectors.pace import Pace
from streament.live.detectors.shift import Shift, scores

EVERY = 4  # windows from one test to the next

_PACE = Pace(windows=1, batch=EVERY, recent=18, horizon=40, overlap=1.0)


class DriftTest:
    """The joint detector's test for drift, on the `columns` of the evidence."""

    def __init__(self, channels: int, columns: NDArray[np.intp], fewest: int) -> None:
        self._columns, self._fewest = columns, fewest
        self.reference = Reference.learn(np.zeros((channels, len(columns), 1)))
        self.following = np.zeros(channels, np.int8)  # whether the reference has been learned

    def test(
        self, channels: NDArray[np.intp], table: Singles, threshold: float
    ) -> list[tuple[int, list[Mover], float]]:
        """Those that have drifted, with what moved and the score. `table` is of all channels."""
        looks, following = table[channels[:, None], self._columns], self.following[channels] > 0
        if (begins := ~following & (present(looks[:, 0]) >= self._fewest)).any():
            self.reference[channels[begins]] = Reference.learn(looks[begins])
            self.following[channels[begins]] = 1
        if not (channels := channels[following]).size:
            return []
        # The newest windows are left to the test for a step.
        own, older = self.reference[channels], looks[following, :, : -_PACE.recent]
        own.follow(older[..., -EVERY:], _PACE.horizon / 2, 2 * _PACE.horizon)
        shift = Shift(own.level, own.anchor, own.spread, np.ones(own.level.shape, bool))
        (score,) = scores(own, _PACE, np.full(own.level.shape, _PACE.recent), shift)
        found = []
        for row in np.flatnonzero(score >= threshold).tolist():
            movers = [shift.mover(row, c, int(self._columns[c])) for c in shift.drivers(row)]
            found.append((int(channels[row]), movers, float(score[row])))
            own.anchor[row] = own.level[row]
        self.reference[channels] = own
        return found
