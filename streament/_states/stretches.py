"""The levels of a stretch of a signal, which is read a piece at a time."""

from collections.abc import Sequence
from typing import Any

from streament._signal.signal import Floats
from streament._signal.stretch import Stretch
from streament._states import PIECE, State, find_states


def states_of(stretch: Stretch, channel: int) -> list[State]:
    return find_states(_Pieces(stretch, channel), stretch.signal.rate)


class _Pieces(Sequence[Floats]):
    def __init__(self, stretch: Stretch, channel: int) -> None:
        self.signal = stretch.signal.with_channels([channel])
        self.places = []
        for sweeps, samples in stretch.parts():
            together = max(PIECE // len(samples), 1)
            length = -(-len(samples) // -(-len(samples) // PIECE))
            self.places += [
                (sweeps[sweep : sweep + together], samples[first : first + length])
                for sweep in range(0, len(sweeps), together)
                for first in range(0, len(samples), length)
            ]

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, place: Any) -> Any:
        sweeps, samples = self.places[place]
        return self.signal.read(sweeps, samples.start, samples.stop)[:, 0]
