"""Look at a recording in a browser or a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from streament._utils.durations import Length, Span
    from streament._view.viewer import Viewer
    from streament.filter import Filter
    from streament.measures import Measure

__all__ = ["view"]


def view(
    recording: Any,
    measures: Measure | str | Sequence[Measure | str] | None = None,
    window: Length | None = None,
    step: Length | None = None,
    *,
    min_valid: float | None = None,
    baseline: Span | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    filter: Filter | None = None,
    blank: str | Sequence[str] | None = None,
    join: bool = False,
    port: int = 0,
    **options: Any,
) -> Viewer:
    """Serve a page in which to zoom through a recording and its measures, and compare stretches.

    It returns at once. A notebook shows the result as the page. In a script, call its ``open()``
    for a browser and then ``wait()``. The server listens on loopback, behind a random token, and
    needs the extra ``view``.

    Parameters
    ----------
    recording : path, array, labelled data, or several
        Whatever `replay` takes, or the results that it saved.
    measures, window, step, min_valid, baseline, channel, filter, blank, join
        As for `replay`, to start with. The default step is a fifth of the window.
    port : int, default 0
        To listen on; 0 takes one that is free.
    **options
        Those of `open_recording`, such as ``rate``; or, in place of `filter`, those of `Filter`.

    Returns
    -------
    Viewer
        With ``address``, ``open()``, ``wait()`` and ``close()``. It is a context manager too.

    Examples
    --------
    >>> import streament as se
    >>> from streament import simulate
    >>> with se.view(simulate.bilayer(20), rate=10_000) as viewer:
    ...     viewer.address.startswith("http://127.0.0.1:")
    True
    """
    from streament._analysis.request import as_filter
    from streament._utils.inputs import whole_number
    from streament._view.fields import Fields
    from streament._view.library import Library
    from streament._view.viewer import Viewer

    settings = Fields.of(
        measures,
        window,
        step,
        min_valid=min_valid,
        baseline=baseline,
        channel=channel,
        filter=as_filter(filter, options),
        blank=blank,
        signal=options.pop("signal", None),
    )
    return Viewer(Library(recording, join, options), settings, whole_number("port", port, 0, 65535))
