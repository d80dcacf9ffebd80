"""A live table in the terminal."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from rich import box
from rich.console import Console, ConsoleOptions, RenderResult
from rich.live import Live
from rich.table import Column, Table
from rich.text import Text

from streament.live.status import Controls, Status
from streament.live.views import sparklines
from streament.live.views.banners import CELL, FAULT, RIG, banners_of, colour_of
from streament.live.views.keys import listening

_FRAMES_PER_SECOND = 4
_EVENT_LINES, _MOST_BANNERS = 5, 4
_OTHER_LINES = 6  # the title, the table's head, the keys and the blank lines
_MOST_SIGNAL_LINES = 5
_FIXED_WIDTH = 33  # of the columns beside the names and the trace
_WIDEST_NAME, _WIDEST_TRACE = 24, 100
_STATES = {
    "up": ("ALARM up", "bold red"),
    "down": ("ALARM down", "bold red"),
    "alarm": ("ALARM", "bold red"),
    "no data": ("no data", "bold magenta"),
    "drift": ("drift", "yellow"),
    "ok": ("ok", "green"),
    "learning": ("learning", "yellow"),
}
_EVENT_STYLES = {"return": "green", "recovered": "green", "fault": "magenta", "marker": "bold"}
_EVENT_STYLES |= dict.fromkeys(("drift", "gap", "warning"), "yellow")
# The terminal's own colours suit its background.
_COLOURS = {CELL: "red", RIG: "blue", FAULT: "magenta"}

Row = tuple[str, str, str, tuple[str, str]]  # name, value, trace, and the state with its style


def run_in_terminal(status: Status, controls: Controls, work: Callable[[], None]) -> None:
    def on_key(key: str) -> None:
        with suppress(ValueError):  # the run has just ended, or learns no baseline
            if key.lower() == "r":
                controls.relearn()
            elif key.lower() == "m":
                controls.mark("marker")

    with listening(on_key) as has_keys:
        # Rich draws from a thread of its own, so a terminal that stalls holds up nothing else.
        dashboard = Dashboard(status, has_keys=has_keys)
        display = Live(dashboard, console=Console(), refresh_per_second=_FRAMES_PER_SECOND)
        display.start(refresh=False)
        try:
            work()
        finally:
            display.stop()


class Dashboard:
    """Drawn afresh for each frame. Where not all channels fit, those in alarm come first."""

    def __init__(self, status: Status, *, has_keys: bool = False) -> None:
        self._status = status
        keys = ["m: mark", *["r: new baseline"] * status.learns] * has_keys
        self._keys = "   ".join([*keys, "Ctrl-C: stop"])

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        status = self._status
        in_alarm = np.array([each.state in ("alarm", "fault") for each in status.conditions()])
        banners = [each for each in banners_of(status) if each.cause][:_MOST_BANNERS]
        channels, room = len(in_alarm), console.height - _EVENT_LINES - _OTHER_LINES - len(banners)
        rows = len(status.columns) + status.has_score
        # The score speaks for a channel's measures where they would crowd out other channels.
        brief = status.has_score and channels * (rows + 1) > room
        rows = 1 if brief else rows
        signal_lines = min(max(room // channels - rows, 1), _MOST_SIGNAL_LINES)
        fitting = max(1, (room - 1) // (rows + 1)) if channels * (rows + 1) > room else channels
        shown = sorted(np.argsort(~in_alarm, kind="stable")[:fitting].tolist())

        pace = [] if status.ended else [status.rate(), f"lag {status.lag}"]
        facts = "   ".join(["", status.clock, status.phase, *pace])
        keep = max(12, options.max_width - len(facts))
        yield _line(status.source[-keep:] + facts, "bold")
        yield self._table(shown, signal_lines, brief, options)
        if hidden := channels - len(shown):
            alarms = in_alarm.sum() - in_alarm[shown].sum()
            yield _line(f"and {hidden} more channels, {alarms} of them in alarm", "dim")
        for text, colour, _ in banners:
            yield _line(f" {text} ", f"bold white on {_COLOURS[colour]}")
        for event in status.events()[-_EVENT_LINES:]:
            style = _EVENT_STYLES.get(event.kind, "")
            if event.kind == "departure":
                style = _COLOURS[colour_of("alarm", event.cause)]
            yield _line(str(event), style)
        if not status.ended:
            yield _line(self._keys, "dim")

    def _table(
        self, channels: list[int], signal_lines: int, brief: bool, options: ConsoleOptions
    ) -> Table:
        status = self._status
        channel_width, name_width = (
            min(_WIDEST_NAME, max(7, *map(len, names)))
            for names in (status.channels, [*status.columns, *map(status.signal_name, channels)])
        )
        width = options.max_width - _FIXED_WIDTH - channel_width - name_width
        frame = _Frame(status, min(_WIDEST_TRACE, max(8, width)), options.ascii_only)
        span = status.settings.describe(frame.span)
        table = Table(
            Column("channel", no_wrap=True, max_width=channel_width),
            Column("measure", no_wrap=True, max_width=name_width),
            Column("value", no_wrap=True, justify="right", min_width=10),
            Column(f"last {span}" + " of sweeps" * bool(status.settings.sweep), no_wrap=True),
            Column("state", no_wrap=True, min_width=15),
            box=box.SIMPLE_HEAD,
            show_edge=False,
            padding=(0, 1, 0, 0),
        )
        for channel in channels:
            rows = [*frame.signal(channel, signal_lines), *frame.score(channel)]
            rows += [] if brief else frame.measures(channel)
            for index, (name, value, trace, (word, style)) in enumerate(rows):
                table.add_row(
                    Text("" if index else status.channels[channel]),
                    Text(name),
                    value,
                    Text(trace, "" if index < signal_lines else style or "cyan"),
                    Text(word, style),
                )
        return table


class _Frame:
    """The rows of one frame, with traces `width` cells wide."""

    def __init__(self, status: Status, width: int, ascii_only: bool) -> None:
        self._status, self._width = status, width
        self._states, self._newest = status.states(), status.sample
        self._conditions = status.conditions()
        self._bars = sparklines.ASCII_BARS if ascii_only else sparklines.BARS
        self._halves = sparklines.ASCII_HALVES if ascii_only else sparklines.HALVES
        self.span = status.span // 3

    def signal(self, channel: int, lines: int) -> Iterator[Row]:
        """One line shows its level; more show its extent, and give the top and the bottom."""
        name, (samples, ends) = self._status.signal_name(channel), self._status.signal(channel)
        cells = self._cells(samples)
        lows, highs = sparklines.cell_ends(cells, ends, self._width)
        covered = sparklines.extent(np.append(lows, highs))
        if lines == 1:
            levels = sparklines.cell_means(cells, ends[:, 0] / 2 + ends[:, 1] / 2, self._width)
            level = _number(levels[np.isfinite(levels)][-1]) if covered else ""
            yield name, level, sparklines.sparkline(levels, covered, self._bars), ("", "")
            return
        values = [""] * lines
        if covered:
            values[0], values[-1] = f"max {covered[1]:.4g}", f"min {covered[0]:.4g}"
        for line, trace in enumerate(sparklines.envelope(lows, highs, lines, self._halves)):
            yield "" if line else name, values[line], trace, ("", "")

    def score(self, channel: int) -> Iterator[Row]:
        status = self._status
        if not status.has_score:
            return
        samples, scores = status.scores(channel)
        means = sparklines.cell_means(self._cells(samples), scores, self._width)
        trace = sparklines.sparkline(means, (0, status.threshold), self._bars)
        state, cause = self._conditions[channel]
        is_tested = len(scores) and state in ("ok", "drift", "alarm") and np.isfinite(scores[-1])
        value = f"{scores[-1]:.1f} of {status.threshold:g}" if is_tested else ""
        yield "joint score", value, trace, _worded(state, cause)

    def measures(self, channel: int) -> Iterator[Row]:
        status = self._status
        (samples, values), latest = status.values(channel), status.latest(channel)
        cells = self._cells(samples)
        for column, name in enumerate(status.columns):
            means = sparklines.cell_means(cells, values[:, column], self._width)
            band = status.band(channel, column) or sparklines.extent(values[cells >= 0, column])
            trace = sparklines.sparkline(means, band, self._bars)
            yield name, _number(latest[column]), trace, _worded(str(self._states[channel, column]))

    def _cells(self, samples: sparklines.Cells) -> sparklines.Cells:
        # Cells are tied to the signal's clock, so that a trace scrolls without shimmering.
        size = max(1, self.span // self._width)
        return samples // size - self._newest // size + self._width - 1


def _worded(state: str, cause: str = "") -> tuple[str, str]:
    if cause:
        return f"{state.upper()} {cause}", f"bold {_COLOURS[colour_of(state, cause)]}"
    return _STATES.get(state, (state, ""))


def _number(value: float) -> str:
    return f"{value:#.4g}".removesuffix(".")


def _line(text: str, style: str) -> Text:
    return Text(text, style, no_wrap=True, overflow="ellipsis")
