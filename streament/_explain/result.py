"""What `explain` returns."""

from typing import TYPE_CHECKING

from streament._explain.answer import Answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Explanation(Answer):
    """What changed between two stretches, and why. Print it for a few plain sentences."""

    def plot(self) -> "Figure":
        """Traces, spectra, amplitude histograms, entropy by scale, and any mean sweeps."""
        # Matplotlib is slow to load.
        import matplotlib.pyplot as plt

        from streament._explain.show.figure import draw

        return draw({"": self}, plt.figure)
