import io
import math
import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from rich.console import Console
from support.live import PATIENCE, Run, counts, cut, invoke, status_of, wait_until

import streament as se
from streament import live, simulate
from streament.live.views.sparklines import sparkline
from streament.live.views.terminal import Dashboard


def drugged(channels):
    """Only the last channel changes, at 5 s."""
    current = simulate.Bilayer(channels=channels).read(80_000)
    current[-1, 50_000:] = simulate.Bilayer(change=0, seed=9).read(30_000)
    return current


def watched(blocks, **options):
    source = live.open_source(blocks, rate=10_000, units="pA", **options)
    return Run(source, {"ipe": se.IPE(), "de": se.DE()}, "100ms", "10ms", baseline="4s")


def test_the_table_puts_alarms_first_when_channels_do_not_fit():
    run = watched([drugged(8)], channels=[*"abcdefg", "[/red]\x1b[2J"])
    dashboard = Dashboard(status_of(run.monitor))
    run.finish()
    console = Console(file=io.StringIO(), width=80, height=17)
    console.print(dashboard)
    text = console.file.getvalue()
    assert len(text.splitlines()) <= 17 and "\x1b" not in text
    current, row = text.partition("[/red]")[2].splitlines()[:2]
    assert "current (pA)" in current and "ALARM up" in row and "█" in row
    assert f"{run.joined('ipe')[-1, -1]:.4f}" in row
    assert "and 7 more channels, 0 of them in alarm" in text


def test_the_table_has_a_row_for_each_entry_of_an_extra_axis():
    run = Run([counts(1, 1000)], {"m": se.Multiscale(se.PE(), scales=(1, 3))})
    console = Console(file=io.StringIO(), width=100, height=30)
    dashboard = Dashboard(status_of(run.monitor))
    run.finish()
    console.print(dashboard)
    (row,) = (line for line in console.file.getvalue().splitlines() if "m[scale=3]" in line)
    assert f"{run.joined('m')[0, -1, 1]:.4f}" in row


def test_the_table_shows_the_current_and_the_joint_score():
    current = np.append(simulate.bilayer(22), np.full(3000, -77.0))
    run = Run(live.open_source([current], rate=10_000, units="pA"), None, None, None)
    dashboard, console = Dashboard(status_of(run.monitor)), Console(file=io.StringIO(), height=24)
    run.finish()
    console.print(dashboard)
    lines = console.file.getvalue().splitlines()
    assert len(lines) <= 24 and f"max {current.max():.4g}" in lines[3] and "(pA)" in lines[3]
    score = next(index for index, line in enumerate(lines) if "joint score" in line)
    assert "min -77" in lines[score - 1] and lines[score - 1].count("█") == 1
    assert "ALARM" in lines[score] and " of 5" in lines[score]


@pytest.mark.parametrize("gain", [None, -0.5])
def test_the_history_keeps_every_spike_whatever_the_blocks(gain):
    samples = counts(2, 40_000)
    run = Run(live.open_source(cut(samples, 0, 50), gain=gain), window=1000, step=1000)
    status = status_of(run.monitor)
    run.finish()
    starts, ends = status.signal(1)
    bins = (samples[1] * (gain or 1)).reshape(-1, 20)
    np.testing.assert_array_equal(starts, np.arange(0, 40_000, 20))
    np.testing.assert_array_equal(ends, np.column_stack([bins.min(axis=1), bins.max(axis=1)]))


def test_bands_stay_within_what_a_measure_can_be():
    noise = np.random.default_rng(0).standard_normal(6000)
    noise[np.arange(6000) // 500 % 3 == 0] = 0
    measures = {"pe": se.Multiscale(se.PE(), (1,)), "sd": se.SD(), "mean": se.Mean()}
    run = Run([noise], measures, baseline=5000)
    status = status_of(run.monitor)
    run.finish()
    assert status.band(0, 0) == (0, 1) and status.band(0, 1)[0] == 0 and status.band(0, 2)[0] < 0


def test_time_in_alarm_goes_on_after_a_restart_and_ends_with_a_new_baseline(tmp_path):
    def start(**options):
        source = live.open_source("sim:change=3s", speed=math.inf)
        run = Run(source, window=1000, step=500, checkpoint=tmp_path / "state", **options)
        return run, status_of(run.monitor)

    run, status = start(baseline="3s", duration="6s")
    first = run.finish().of_kind("departure")[0].sample
    assert status.times_in_alarm(0) == [(first, 60_000)]
    run, status = start(duration="7s")
    run.monitor.relearn()
    (relearn,) = run.finish().of_kind("relearn")
    assert status.times_in_alarm(0) == [(59_500, relearn.sample)]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_keys_in_the_terminal_mark_and_relearn(monkeypatch):
    import termios

    def source():
        yield counts(1, 3000)
        os.write(keyboard, b"m")
        wait_until(lambda: "marker" in run.kinds)
        os.write(keyboard, b"R")
        wait_until(lambda: "relearn" in run.kinds)
        yield counts(1, 3000)

    keyboard, terminal = os.openpty()
    screen, modes = io.StringIO(), termios.tcgetattr(terminal)
    screen.fileno = lambda: terminal
    monkeypatch.setattr(sys, "stdout", screen)
    run = Run(source(), baseline=2000)
    try:
        run.monitor.run(view="terminal")
        assert termios.tcgetattr(terminal) == modes
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert run.kinds == ["baseline", "marker", "relearn", "baseline"]


def test_sparklines_leave_out_what_is_not_finite():
    assert sparkline(np.array([0, np.nan, 1, np.inf, 2]), None, "abc") == "a b c"
    assert sparkline(np.array([1.0, 1.1]), (-5, 7), "abc") == "bb"
    assert sparkline(np.array([np.nan, np.nan]), None, "abc") == "  "


def test_a_stalled_terminal_holds_up_nothing(monkeypatch):
    stalled = threading.Event()

    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            if "measure" in text and not stalled.is_set():
                stalled.set()
                wait_until(lambda: sum(len(values.time) for values in run.values) == 991)
                outlasted.append(True)
            return super().write(text)

    def source():
        assert stalled.wait(PATIENCE)
        yield counts(1, 10_000)

    outlasted, run = [], Run(live.open_source(source(), channels=1))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stdout", Terminal())
    run.monitor.run(view="terminal")
    assert outlasted


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_no_display_is_a_clear_error(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    result = invoke("monitor", "sim", "-m", "pe", "--window", 100, "--gui")
    assert result.exit_code == 2 and "no display" in result.stderr


@pytest.fixture(scope="module")
def qt():
    """A real window where there is a display, and Qt's offscreen one elsewhere."""
    with pytest.MonkeyPatch.context() as patch:
        if sys.platform == "linux" and not os.environ.get("DISPLAY"):
            patch.setenv("QT_QPA_PLATFORM", "offscreen")
        # Qt aborts when it cannot start, so try it in another process first.
        trial = "import pyqtgraph, PySide6.QtWidgets as w; w.QApplication([])"
        tried = subprocess.run([sys.executable, "-c", trial], capture_output=True, text=True)
        if tried.returncode:
            pytest.skip(f"Qt cannot load: {tried.stderr.strip()[-200:]}")
        from streament.live.views.gui import load_pyqtgraph

        yield load_pyqtgraph().mkQApp()


def drive(qt, monitor, script):
    """Run the window, and `script(window)` in it, which yields conditions to wait for."""
    from PySide6.QtCore import QTimer

    from streament.live.views.window import MonitorWindow

    def steps():
        (window,) = (
            w for w in qt.topLevelWidgets() if isinstance(w, MonitorWindow) and w.isVisible()
        )
        for condition in script(window):
            for _ in range(PATIENCE * 100):
                if condition():
                    break
                yield
            assert condition(), "gave up waiting"
        window.close()

    def tick():
        try:
            next(pending, None)
        except BaseException as error:
            failures.append(error)
            monitor.stop()

    pending, failures, timer = steps(), [], QTimer()
    timer.timeout.connect(tick)
    timer.start(10)
    try:
        monitor.run(view="gui")
    finally:
        timer.stop()
    if failures:
        raise failures[0]


def test_the_window_shows_picks_pauses_and_marks(qt):
    import pyqtgraph as pg
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    current, go_on = drugged(2), threading.Event()

    def source():
        yield current[:, :45_000]
        go_on.wait(PATIENCE)
        yield current[:, 45_000:]

    def lines(plot):
        return [item.value() for item in plot.items if isinstance(item, pg.InfiniteLine)]

    def script(window):
        def newest():
            times = window.canvas.traces[1].getOriginalDataset()[0]
            return 0 if times is None or not len(times) else times[-1]

        window.activateWindow()
        yield (
            lambda: (
                newest() > 4.4 and window.isActiveWindow() and window.canvas.bands[1].isVisible()
            )
        )
        low, high = window.canvas.bands[1].getRegion()
        assert low < run.joined("de")[0].mean() < high
        QTest.keyClick(window, Qt.Key.Key_M)
        yield lambda: lines(window.canvas.plots[0]) == [pytest.approx(4.5)]

        QTest.keyClick(window, Qt.Key.Key_Space)
        go_on.set()
        yield lambda: "ended" in window.statusBar().currentMessage()
        assert newest() < 4.5 and window.alarm.text().strip() == "ALARM on ch1"
        QTest.keyClick(window, Qt.Key.Key_Space)
        yield lambda: newest() > 7.9
        assert len(lines(window.canvas.plots[2])) == 1

        window.picker.setCurrentIndex(1)
        (departure,) = (event for event in run.of_kind("departure") if event.measure == "de")
        assert sorted(lines(window.canvas.plots[2])) == pytest.approx([4.5, departure.time])
        assert window.canvas.signal.getOriginalDataset()[1].max() == current[1].max()
        shown = window.canvas.traces[1].getOriginalDataset()[1]
        assert np.isin(shown, run.joined("de")[1]).all()
        assert window.canvas.plots[0].viewRange()[0] == pytest.approx(
            window.canvas.plots[2].viewRange()[0], abs=0.05
        )

    run = watched(source())
    drive(qt, run.monitor, script)
    assert [(e.time, e.text) for e in run.of_kind("marker")] == [(4.5, "compound added")]


def test_the_window_shades_an_alarm_under_its_score_and_relearns(qt):
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    def source():
        yield from (simulate.Bilayer(change=11).read(160_000), live.Gap(1))
        wait_until(lambda: "relearn" in run.kinds or run.monitor._worker.stopping)

    def script(window):
        plots = window.canvas
        window.activateWindow()
        yield lambda: "gap" in run.kinds and window.isActiveWindow()
        window.refresh()
        (departure,), (shades,) = run.of_kind("departure"), plots.shades
        assert len(shades) == len(plots.plots) == 6
        assert shades[0].getRegion() == pytest.approx((departure.time, 16), abs=0.001)
        times, scores = plots.score.getOriginalDataset()
        assert times[np.argmax(scores >= plots.threshold.value())] == pytest.approx(departure.time)
        QTest.keyClick(window, Qt.Key.Key_R)
        yield lambda: "relearn" in run.kinds and not window.alarm.text()

    run = Run(live.open_source(source(), rate=10_000), None, None, None)
    drive(qt, run.monitor, script)


def test_an_error_closes_the_window_and_is_raised(qt):
    with pytest.raises(ValueError, match="channel"):
        Run([counts(1, 500), counts(2, 500)]).monitor.run(view="gui")
    assert not any(widget.isVisible() for widget in qt.topLevelWidgets())


def rendered(monitor):
    dashboard, console = Dashboard(status_of(monitor)), Console(file=io.StringIO(), width=100)
    monitor.run()
    console.print(dashboard)
    return console.file.getvalue()


def test_the_table_tells_the_cell_from_the_rig():
    current = simulate.bilayer(24, channels=2)
    current[1] = np.nan
    text = rendered(live.Monitor(live.open_source([current], rate=10_000)))
    assert "ALARM on ch0: dynamics; look at the cell" in text and "ALARM dynamics" in text
    assert "FAULT on ch1: missing" in text and " ok" not in text


def test_a_measure_without_values_does_not_read_ok():
    run = Run([counts(1, 3000), np.full((1, 2000), np.nan)], baseline=2500)
    text = rendered(run.monitor)
    assert "no data" in text and " ok" not in text


def window_after(monitor):
    from streament.live.views.window import MonitorWindow

    status = status_of(monitor)
    monitor.run()
    window = MonitorWindow(status, monitor)
    window.refresh()
    return window


def test_the_window_draws_lone_values_and_tags_on_the_experiments_clock(qt, recording):
    import pyqtgraph as pg

    path = recording("currents/multichannelAbf1WithTags.abf")
    plots = window_after(
        live.Monitor(live.open_source(path, speed=math.inf, blank="protocol"))
    ).canvas
    times, values = plots.dots[0].getOriginalDataset()
    assert np.isfinite(values).sum() == 187 and np.diff(times) == pytest.approx(2)
    tags = [item.value() for item in plots.plots[0].items if isinstance(item, pg.InfiniteLine)]
    assert sorted(tags) == pytest.approx([173.9776, 294.8608])


@pytest.mark.parametrize("held", [2**22, 40_000])
def test_a_zoom_shows_the_samples_or_else_boxes(qt, monkeypatch, held):
    monkeypatch.setattr("streament.live.history._MOST_SIGNAL_POINTS", held)
    current = np.append(simulate.bilayer(14, change=None), np.zeros(20_000))
    window = window_after(live.Monitor(live.open_source([current], rate=10_000)))
    assert window.alarm.text().startswith("FAULT on ch0: flat")
    window.canvas.plots[0].setXRange(5, 5.05, padding=0)
    times, values = window.canvas.signal.getOriginalDataset()
    if held > len(current):
        np.testing.assert_array_equal(values, current[np.rint(times * 10_000).astype(int)])
        assert 500 <= len(values) < 505
    else:
        boxes = window.canvas.current.boxes.opts
        assert times is None and boxes["y1"].max() >= current[50_000:50_500].max()
