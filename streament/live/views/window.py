"""The window: the plots, with their controls above and the state of the run below."""

from contextlib import suppress
from itertools import chain, repeat
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from streament.live.status import Controls, Status
from streament.live.views.banners import Banner, banners_of
from streament.live.views.plots import Plots

_FRAME_MILLISECONDS = 100
_MOST_BANNERS = 4
_BANNER_STYLE = "color: white; font-size: 15pt; font-weight: bold; padding: 5px 10px"


class MonitorWindow(QtWidgets.QMainWindow):
    """Space pauses the picture, not the analysis; M stamps a marker; R takes a new baseline."""

    def __init__(self, status: Status, controls: Controls) -> None:
        super().__init__()
        self._status, self._controls = status, controls
        self.setWindowTitle(f"streament monitor: {status.source}")
        self.resize(1000, 760)
        self.canvas = Plots(status)
        self._add_banners()
        self._add_controls()
        self._draw()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_FRAME_MILLISECONDS)

    def _add_banners(self) -> None:
        """Above the plots, to be read from across the room."""
        self.banners = [QtWidgets.QLabel() for _ in range(_MOST_BANNERS)]
        self.alarm = self.banners[0]
        self.setCentralWidget(QtWidgets.QWidget())
        layout = QtWidgets.QVBoxLayout(self.centralWidget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for banner in self.banners:
            banner.setTextFormat(QtCore.Qt.TextFormat.PlainText)
            banner.setMinimumWidth(1)  # a long text must not widen the window
            banner.hide()
            layout.addWidget(banner)
        layout.addWidget(self.canvas, stretch=1)

    def _add_controls(self) -> None:
        self.picker = QtWidgets.QComboBox()
        self.picker.addItems(self._status.channels)
        self.picker.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        self.picker.currentIndexChanged.connect(lambda _: self._draw())
        self.pause = QtGui.QAction("Pause (Space)", self, checkable=True, shortcut="Space")
        self.pause.toggled.connect(lambda _: self._draw())  # in full detail, for zooming
        self.stamp = QtGui.QAction("Mark (M)", self, shortcut="M")
        self.stamp.triggered.connect(lambda _: self._mark())
        self.relearn = QtGui.QAction("New baseline (R)", self, shortcut="R")
        self.relearn.triggered.connect(lambda _: self._relearn())
        self.label = QtWidgets.QLineEdit("compound added", maximumWidth=220)
        self.label.setToolTip("The text of the next marker")
        # Keys go to the shortcuts, except from a click in the label until Return.
        self.label.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self.label.returnPressed.connect(self.canvas.setFocus)

        bar = self.addToolBar("Controls")
        bar.setMovable(False)
        bar.addWidget(QtWidgets.QLabel(" Channel "))
        bar.addWidget(self.picker)
        bar.addSeparator()
        bar.addActions([self.pause, self.stamp])
        bar.addWidget(self.label)
        bar.addSeparator()
        bar.addAction(self.relearn)
        self.canvas.setFocus()

    def closeEvent(self, event: Any) -> None:
        self._timer.stop()
        super().closeEvent(event)

    def refresh(self) -> None:
        status, ended = self._status, self._status.ended
        facts = [status.clock, status.phase]
        facts += [] if ended else [status.rate(), f"lag {status.lag}"]
        facts += [f"warning: {text}" for text in status.recent_warnings()[-1:]]
        self.statusBar().showMessage("     ".join(facts))
        self._show_banners()
        self.stamp.setEnabled(not ended)
        self.relearn.setEnabled(status.learns and not ended)
        if not self.pause.isChecked():
            self._draw()
            self.pause.setChecked(ended)

    def _show_banners(self) -> None:
        found = chain(banners_of(self._status), repeat(Banner("", "white")))
        for banner, (text, colour, _) in zip(self.banners, found, strict=False):
            if banner.text() != text:
                banner.setText(text)
                banner.setStyleSheet(f"background: {colour}; {_BANNER_STYLE}")
                banner.setVisible(bool(text))

    def _mark(self) -> None:
        with suppress(ValueError):  # the run ended a moment ago
            self._controls.mark(self.label.text() or "marker")

    def _relearn(self) -> None:
        with suppress(ValueError):
            self._controls.relearn()

    def _draw(self) -> None:
        self.canvas.draw(self.picker.currentIndex(), in_detail=self.pause.isChecked())
