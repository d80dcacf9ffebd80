"""Draw cost against window length for the manual: `python -m benchmarks.cost_plot`."""

from functools import partial
from pathlib import Path

import antropy
import EntropyHub
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import streament as se
from benchmarks.harness import best_times, serial_rolling
from benchmarks.signals import patch_clamp

WINDOWS = (200, 600, 2000, 6000, 20_000, 60_000, 200_000)
OURS = {"SCDE": se.SCDE(), "DE": se.DE(), "IPE": se.IPE(), "PE(order=4)": se.PE(order=4)}
BATCH = 32_000  # samples: about where antropy's call on many windows is quickest


def entropyhub_de(x: NDArray[np.float64], window: int) -> float:
    return best_times(partial(EntropyHub.DispEn, x[:window], m=2, c=6), rounds=5)[0]


def antropy_pe(x: NDArray[np.float64], window: int) -> float:
    windows = x[: max(BATCH // window, 1) * window].reshape(-1, window)
    return best_times(partial(antropy.perm_entropy, windows, 4), rounds=20)[0] / len(windows)


PEERS = {
    "EntropyHub DE, window by window": (entropyhub_de, "C1"),
    "antropy PE, in batches": (antropy_pe, "C3"),
}


def main() -> None:
    x = patch_clamp()
    figure = Figure(figsize=(7.5, 4), layout="constrained")
    ax = figure.subplots()
    for name, (peer, colour) in PEERS.items():
        times = [peer(x[20_000:], window) for window in WINDOWS]
        ax.loglog(WINDOWS, np.multiply(times, 1e9), "o--", color=colour, label=name)
    for name, measure in OURS.items():
        times = best_times(*(partial(serial_rolling, x, measure, w) for w in WINDOWS), rounds=3)
        each = np.divide(times, len(x) + 1 - np.array(WINDOWS))
        ax.loglog(WINDOWS, each * 1e9, "o-", label=f"streament {name}")
    ax.set(xlabel="window (samples)", ylabel="nanoseconds per value, at step 1")
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "cost.png", dpi=110)


if __name__ == "__main__":
    main()
