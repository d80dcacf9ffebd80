"""Notice when the signal's level wanders: calibrated measures then measure that, not the gating."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streament._stats.huber import median, present
from streament._utils.naming import option
from streament.live.settings import Settings
from streament.measures import Measure

_PIECES = 9  # in a stretch; their median ignores a seal test or a synaptic event
_STRETCHES = 4  # in a baseline, so that drift within it shows by its end
_SAMPLES_IN_PIECE = 128  # enough for a level to a tenth of the noise

# A shift of this many standard deviations lowers a calibrated DE by several times its spread.
_FAR = 0.4
_SURE = 4.0  # standard errors
_MEDIAN_ERROR = 1.25  # as a multiple of the mean's


class LevelWatch:
    """Holds the level of each stretch against that of the first, and warns once a channel."""

    def __init__(self, settings: Settings, measures: dict[str, Measure]) -> None:
        channels = len(settings.channels)
        piece = max(settings.window, (settings.baseline or 0) // (_STRETCHES * _PIECES))
        self._stride = max(1, piece // _SAMPLES_IN_PIECE)
        self._stretch = np.empty((channels, _PIECES, piece // self._stride))
        self._filled = self._skip = 0
        self._first = np.full(channels, np.nan)
        # For the geometric mean of the levels' standard errors, which a burst of events spares.
        self._log_errors, self._stretches = np.zeros((2, channels))
        self._pending = np.full(channels, any(m.calibrated for m in measures.values()))
        self._units = settings.units

    def feed(self, block: NDArray[Any]) -> list[tuple[int, str]]:
        """The channels that are found to wander in `block`, and what to say of each."""
        if not self._pending.any():
            return []
        kept = block[:, self._skip :: self._stride]
        self._skip = (self._skip - block.shape[1]) % self._stride
        flat, found = self._stretch.reshape(len(block), -1), []
        while kept.shape[1]:
            room = flat[:, self._filled :][:, : kept.shape[1]]
            room[:], kept = np.split(kept, [room.shape[1]], axis=1)
            self._filled = (self._filled + room.shape[1]) % flat.shape[1]
            if not self._filled:
                found += self._judge()
        return found

    def _judge(self) -> list[tuple[int, str]]:
        finite = np.isfinite(self._stretch)
        with np.errstate(all="ignore"):
            means = np.where(finite, self._stretch, 0).sum(axis=2) / finite.sum(axis=2)
            squares = np.where(finite, self._stretch - means[..., None], 0) ** 2
            deviations = np.sqrt(squares.sum(axis=2) / finite.sum(axis=2))
            # Slow gating scatters the means too, but differences of neighbours leave drift out.
            steps = np.abs(np.diff(means))
            scatter = median(steps, present(steps)) / (0.6745 * math.sqrt(2))
            count = present(means)
            level = np.where(count > _PIECES / 2, median(means, count), np.nan)
            log_error = np.log(_MEDIAN_ERROR * scatter / np.sqrt(count))
            known = np.isfinite(level + log_error)
            self._log_errors += np.where(known, log_error, 0)
            self._stretches += known
            self._first = np.where(np.isnan(self._first), level, self._first)
            shift, noise = level - self._first, median(deviations, count)
            error = math.sqrt(2) * np.exp(self._log_errors / self._stretches)
            wanders = self._pending & (noise > 0)
            wanders &= np.abs(shift) > np.maximum(_FAR * noise, _SURE * error)
        self._pending &= ~wanders
        return [
            (channel, self._describe(channel, shift[channel], noise[channel]))
            for channel in np.flatnonzero(wanders).tolist()
        ]

    def _describe(self, channel: int, shift: float, noise: float) -> str:
        amount = f"{shift:+.2g} {self._units[channel]}".strip()
        return (
            f"has drifted by {amount}, {abs(shift) / noise:.1f} times its noise, and calibrated "
            f"measures follow that drift; filter it out with {option('highpass')} at about 1 Hz, "
            f"or do without {option('calibrate')}"
        )
