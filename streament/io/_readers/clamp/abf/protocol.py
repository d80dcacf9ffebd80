"""Where the command waveform of an ABF file's epoch table is off its holding level."""

from collections.abc import Iterator
from dataclasses import dataclass

from streament.io._readers.clamp.abf.header import Fields, Header
from streament.io._recording import Spans, UnknownProtocolError

FROM_EPOCHS, _FROM_FILE = 1, 2
_OFF, _STEP, _RAMP, _PULSES, _BIPHASIC_PULSES = 0, 1, 2, 3, 7
# A sweep starts with this part of its length before the first epoch.
_LEAD_IN = 64
# User lists number their parameters. From here on they are the levels and times of epochs.
_FIRST_EPOCH_PARAMETER = 21


@dataclass(frozen=True)
class Commands:
    header: Header
    lengths: list[int]

    def __call__(self) -> list[Spans]:
        outputs = self.header.outputs
        if any(output["nWaveformSource"] == _FROM_FILE for output in outputs):
            raise UnknownProtocolError("its command comes from a stimulus file")
        if any(each >= _FIRST_EPOCH_PARAMETER for each in self.header.listed_parameters):
            raise UnknownProtocolError("its epochs follow a user list")
        # Outputs that take turns are both blanked in every sweep, at either pace of increments.
        paces = (1, 2) if self.header.protocol["nAlternateDACOutputState"] else (1,)
        return [
            [
                span
                for output in outputs
                if output["nWaveformSource"] == FROM_EPOCHS
                for pace in paces
                for span in _off_holding(output, sweep // pace, max(self.lengths))
                if span[0] < length
            ]
            for sweep, length in enumerate(self.lengths)
        ]


def _off_holding(output: Fields, sweep: int, length: int) -> Iterator[tuple[int, int]]:
    epochs = [epoch for epoch in output["epochs"] if epoch["nEpochType"] != _OFF]
    holding, keeps_last = output["fDACHoldingLevel"], output["nInterEpisodeLevel"] and epochs

    def is_off(epoch: Fields, sweep: int) -> bool:
        change = epoch["fEpochLevelInc"] * sweep
        # The levels are float32.
        return abs(epoch["fEpochInitLevel"] + change - holding) > 1e-6 * (
            abs(holding) + abs(change)
        )

    start = length // _LEAD_IN
    was_off = bool(keeps_last and sweep and is_off(epochs[-1], sweep - 1))
    if was_off:
        yield 0, start
    for epoch in epochs:
        stop = min(start + epoch["lEpochInitDuration"] + epoch["lEpochDurationInc"] * sweep, length)
        if stop <= start:
            continue
        kind, period = epoch["nEpochType"], epoch.get("lEpochPulsePeriod", 0)
        goes_off = is_off(epoch, sweep)
        if kind in (_PULSES, _BIPHASIC_PULSES) and period > 0 and goes_off and not was_off:
            width = epoch["lEpochPulseWidth"]
            yield from ((at, min(at + width, stop)) for at in range(start, stop, period))
        elif goes_off or (was_off and kind != _STEP):  # a ramp or train starts from the last level
            yield start, stop
        start, was_off = stop, goes_off if kind in (_STEP, _RAMP) else was_off
    if keeps_last and was_off:
        yield start, length
