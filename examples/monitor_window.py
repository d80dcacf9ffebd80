"""A picture of the monitor's window, on three simulated cells: python monitor_window.py OUT.png"""

import sys

import numpy as np

from streament import live, simulate
from streament.live.status import Status
from streament.live.views.gui import load_pyqtgraph

RATE = 10_000


def main(output: str) -> None:
    currents = simulate.bilayer(30, channels=3, change=None, cutoff=1000)
    time = np.arange(currents.shape[1]) / RATE
    currents[0] = simulate.bilayer(30, change=20, cutoff=1000)
    currents[1] += 4 * (time > 16) * np.sin(2 * np.pi * 50 * time)
    currents[2] -= 200 * (time > 24)

    def blocks():
        yield currents[:, : 19 * RATE]
        monitor.mark("compound added")
        yield currents[:, 19 * RATE :]

    names = ["cell1", "cell2", "cell3"]
    monitor = live.Monitor(live.open_source(blocks(), rate=RATE, channels=names, units="pA"))
    status, application = Status(monitor._worker), load_pyqtgraph().mkQApp()
    monitor.run()

    from streament.live.views.window import MonitorWindow

    window = MonitorWindow(status, monitor)
    window.show()
    for _ in range(2):  # the banners take their room in the first
        window.refresh()
        application.processEvents()
    window.grab().save(output)


if __name__ == "__main__":
    main(sys.argv[1])
