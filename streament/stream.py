"""Sliding windows over samples that arrive a block at a time."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from streament._arrays.blocks import as_block
from streament._arrays.checkpoint import Checkpoint, StoredFilter
from streament._arrays.stream_filter import StreamFilter
from streament._arrays.stream_kernels import stream_kernels
from streament._arrays.windowing import Measures, by_name, check_windowing
from streament._core.kernel import Kernel
from streament._core.specs import Plan
from streament._core.stream.engine import Engine, RowsFeeder
from streament._utils.axes import Label
from streament._utils.containers import is_table, library_of
from streament._utils.durations import Length, to_samples
from streament._utils.inputs import whole_number
from streament._utils.threads import share_out, thread_count
from streament.filter import Filter
from streament.measures import Measure

MAX_CHANNELS = 2**14
MAX_HELD = 2**27  # channels × window


class Stream(Engine):
    """Sliding-window values of a signal that arrives in blocks.

    However the samples are split into blocks, the values are those of `rolling`. Memory is
    bounded by the window. Calls from several threads take turns.

    Parameters
    ----------
    measure : Measure or dict of Measure
        A measure, or several by name. If it was calibrated on labelled channels, the labels of
        the first block say which channel is which; blocks without labels go by position. So too
        for ``pairs=``. A measure of pairs gives them in place of channels.
    window, step : int or str
        Numbers of samples, counted after any filter. With `rate`, also durations: ``"100ms"``.
    channels : int, optional
        Blocks have shape `(channels, n)`. Default: one series, in blocks of shape `(n,)`.
    axis : int, default -1
        The time axis of a block; 0 for blocks of shape `(n, channels)`.
    min_valid : float, default 1.0
        The share of a window's vectors that must be free of missing samples; below it the value
        is NaN.
    workers : int or None, default 1
        Threads to share the channels of large blocks among; `None` for one per core.
    filter : Filter, optional
        Applied to the samples first. Values then come ``filter.reach(rate)`` samples later, and
        `flush` gives the last ones.
    rate : float, optional
        Samples per second of the blocks, which a filter in Hz needs.

    Attributes
    ----------
    value : float, ndarray or dict
        The latest value; NaN before the first.
    samples : int
        How many samples each channel has taken, before any filter.

    Examples
    --------
    >>> import streament as se
    >>> stream = se.Stream(se.PE(order=2), window=5, step=2)
    >>> stream.push([1, 2, 3, 4, 5, 4, 5, 4]).round(3)
    array([0.   , 0.811])
    >>> round(stream.update(5), 3)
    1.0
    >>> stream.histogram()
    {(0, 1): 2, (1, 0): 2}
    """

    _front: StreamFilter | None = None
    _labels: tuple[Label, ...] | None = None  # of the channels, as the first block gave them

    def __init__(
        self,
        measure: Measures,
        window: Length,
        step: Length = 1,
        *,
        channels: int | None = None,
        axis: int = -1,
        min_valid: float = 1.0,
        workers: int | None = 1,
        filter: Filter | None = None,
        rate: float | None = None,
    ) -> None:
        if not isinstance(filter, Filter | None):
            raise TypeError(f"filter must be such as Filter(notch=50), not {filter!r:.60}")
        if rate is not None:
            kept = (filter or Filter())._at(rate).rate
            window, step = to_samples(window, kept, "window"), to_samples(step, kept, "step")
        self._set_up(measure, window, step, channels, axis, min_valid, workers, filter, rate)
        check_windowing(self._measures, window, step, min_valid)

    def _set_up(
        self,
        measure: Measures,
        window: Length,
        step: Length,
        channels: int | None,
        axis: int,
        min_valid: float,
        workers: int | None,
        filter: Filter | None,
        rate: float | None,
        state: tuple[Any, ...] = (0, None, None),  # as `_snapshot` gives it
        filter_state: StoredFilter | None = None,
    ) -> None:
        self._measures = by_name(measure)
        self._lone = isinstance(measure, Measure)
        self._plan = Plan(*check_windowing(self._measures, window, step, min_valid, warn=False))
        self._shape: tuple[int, ...] = ()
        if channels is not None:
            self._shape = (whole_number("channels", channels, 1, MAX_CHANNELS),)
            if self._shape[0] * self.window > MAX_HELD:
                raise ValueError(
                    f"channels × window is {self._shape[0] * self.window:,}, over the limit of "
                    f"{MAX_HELD:,}; use fewer channels per stream, or a shorter window"
                )
        rank = len(self._shape) + 1
        self._time_first = whole_number("axis", axis, -rank, rank - 1) % rank < rank - 1
        self._threads = thread_count(workers)
        self._workers = None if workers is None else int(workers)
        self._scales = [m._scales_for(self._shape) for m in self._measures.values()]
        if filter is not None:
            self._front = StreamFilter(filter, rate, self.channels or 1, filter_state)
        self._awaits_labels = any(m._needs_labels for m in self._measures.values())
        self._indirect = filter is not None or self._awaits_labels
        self._fits = False
        self._start(
            None if self._lone else tuple(self._measures),
            tuple(m._result_shape(self._shape) for m in self._measures.values()),
            tuple((m._width,) if m.extra_axis else () for m in self._measures.values()),
            channels is not None,
            self._time_first,
            min(self._threads, self.channels or 1) > 1,
            state,
        )

    @property
    def measure(self) -> Measures:
        """The measure, or the dict of measures."""
        return self._like_measure(self._measures)

    @property
    def window(self) -> int:
        """Samples in a window, after any filter."""
        return self._plan.window

    @property
    def step(self) -> int:
        """Samples from one window to the next, after any filter."""
        return self._plan.step

    @property
    def channels(self) -> int | None:
        """The number of channels, or None for blocks of one dimension."""
        return self._shape[0] if self._shape else None

    @property
    def filter(self) -> Filter | None:
        """The filter that samples pass first, if any."""
        return self._front.filter if self._front else None

    @property
    def samples(self) -> int:
        """How many samples each channel has taken, before any filter."""
        return self._front.samples if self._front else super().samples

    def flush(self) -> Any:
        """End the series, and return the values that the filter was holding back.

        Further samples are filtered as a new series. Windows run on across the join, unless
        `reset` is called, as suits a new sweep.

        Returns
        -------
        ndarray or dict of ndarray
            As from `push`. Empty if the stream has no filter.

        Examples
        --------
        >>> import streament as se
        >>> stream = se.Stream(se.PE(), 50, 25, filter=se.Filter(lowpass=100), rate=1000)
        >>> len(stream.push(range(100))), len(stream.flush())
        (2, 1)
        """
        if self._front:
            return self._front.flush(self._push_rows)
        return self._push_rows(np.empty((self.channels or 1, 0)))

    def histogram(self) -> Any:
        """Count each pattern in the last `window` samples, or in all so far if there are fewer.

        Returns
        -------
        dict or list of dict
            From pattern to count; a list of them for channels; and for several measures a dict by
            name, of those that count one kind of pattern. Each measure's docstring says how to
            read its patterns.

        Examples
        --------
        >>> import streament as se
        >>> stream = se.Stream(se.PE(order=2), window=100)
        >>> _ = stream.push([1, 2, 3, 2])
        >>> stream.histogram()
        {(0, 1): 2, (1, 0): 1}
        """
        _, recent, _ = self._snapshot()
        found = {}
        for (name, measure), scales in zip(self._measures.items(), self._scales, strict=True):
            if measure._has_histogram:
                counts = [measure._histogram(x, s) for x, s in zip(recent, scales, strict=True)]
                found[name] = counts if self._shape else counts[0]
        if not found:
            raise TypeError(f"{self.measure} has no single histogram of patterns")
        return self._like_measure(found)

    def reset(self) -> None:
        """Forget every sample. The measures and their calibration stay.

        Examples
        --------
        >>> import streament as se
        >>> stream = se.Stream(se.PE(), window=100)
        >>> _ = stream.push(range(150))
        >>> stream.reset()
        >>> stream.samples, stream.value
        (0, nan)
        """
        if self._front:
            self._front.reset(self._reset)
        else:
            self._reset()

    def save(self, path: str | os.PathLike[str] | BinaryIO) -> None:
        """Write a checkpoint, from which `load` goes on.

        Parameters
        ----------
        path : path-like or binary file
            An existing file is replaced atomically.

        Examples
        --------
        >>> import io, streament as se
        >>> file = io.BytesIO()
        >>> se.Stream(se.PE(), window=100).save(file)
        """
        self._checkpoint().write(path)

    @classmethod
    def load(cls, path: str | os.PathLike[str] | BinaryIO) -> "Stream":
        """Read a checkpoint and go on exactly where it stood. No code in the file is run.

        Parameters
        ----------
        path : path-like or binary file
            What `save` wrote, in this release or an earlier one.

        Returns
        -------
        Stream

        Examples
        --------
        >>> import io, streament as se
        >>> file = io.BytesIO()
        >>> se.Stream(se.DE(), window=500, step=50).save(file)
        >>> se.Stream.load(io.BytesIO(file.getvalue())).step
        50
        """
        return Checkpoint.read(path, cls._from_checkpoint)

    def __reduce__(self) -> tuple[Any, ...]:
        # Only pickle can bring back a class that is not ours.
        foreign = any(m._is_foreign for m in self._measures.values())
        return _unpickle, (self._checkpoint().to_bytes(), *[self.measure] * foreign)

    def __repr__(self) -> str:
        channels = f", channels={self.channels}" if self._shape else ""
        front = f", filter={self.filter!r}, rate={self._front.rate}" if self._front else ""
        return f"Stream({self.measure!r}, window={self.window}, step={self.step}{channels}{front})"

    def _like_measure(self, items: dict[str, Any]) -> Any:
        return next(iter(items.values())) if self._lone else dict(items)

    def _checkpoint(self) -> Checkpoint:
        with self._front.turn() if self._front else nullcontext():
            state = (*self._snapshot(), self._front.stored() if self._front else None)
        return Checkpoint(
            self.measure,
            self.window,
            self.step,
            self.channels,
            0 if self._time_first else -1,
            self._plan.min_valid,
            self._workers,
            *state,
        )

    @classmethod
    def _from_checkpoint(cls, saved: Checkpoint) -> "Stream":
        stream = cls.__new__(cls)
        front = saved.filter
        filter, rate = (Filter.from_dict(front.definition), front.rate) if front else (None, None)
        stream._set_up(*saved[:7], filter, rate, saved[7:10], front)
        return stream

    def _push_rows(self, rows: NDArray[np.float64]) -> Any:
        """Past the filter, with samples of shape `(channels, n)`."""
        return self._push(rows[0] if not self._shape else rows.T if self._time_first else rows)

    def _unlabelled(self, block: Any, single: bool) -> NDArray[np.float64]:
        from streament._labelled.dispatch import block_of

        samples, axes = block_of(block, None if single else 0 if self._time_first else -1)
        if is_table(block) and not self._time_first and samples.shape == self._shape * 2:
            raise ValueError("time runs down the rows of a table; give the stream axis=0")
        samples = as_block(samples, self.channels, self._time_first, single)
        measures = self._measures
        if axes.along and (labels := axes.along[0].labels):
            measures = {name: m._for_channels(labels) for name, m in measures.items()}
            if any(m._across for m in measures.values()):
                measures = self._on_labels(measures, labels)
        if any(measure._in_units(axes.units) is not measure for measure in measures.values()):
            raise ValueError(
                "the block is not in the units that the measure was calibrated in; "
                "convert it, or calibrate on a baseline in its units"
            )
        if any(measures[name] is not measure for name, measure in self._measures.items()):
            self._reorder(measures)
        self._labels = (axes.along and axes.along[0].labels) or self._labels
        return samples

    def _on_labels(
        self, measures: dict[str, Measure], labels: tuple[Label, ...]
    ) -> dict[str, Measure]:
        """The first block says which channels make each pair."""
        if not self.samples:
            return {name: m._on_channels(labels) for name, m in measures.items()}
        if self._labels not in (None, labels):
            raise ValueError(
                "the block's channels are others, or in another order, than those before; give "
                "them in one order, or make a new stream"
            )
        return measures

    def _reorder(self, measures: dict[str, Measure]) -> None:
        """The first block says which channel is which."""
        if self.samples:
            raise ValueError(
                "the block's channels are in another order than those before, which the "
                "calibration follows; give them in one order, or reset the stream"
            )
        self._measures = measures
        self._scales = [m._scales_for(self._shape) for m in measures.values()]
        self._reset()
        self._awaits_labels, self._indirect = False, self._front is not None

    # The compiled half calls the methods below.

    def _push_indirectly(self, block: Any) -> Any:
        samples = self._as_block(block)
        if self._awaits_labels:
            raise ValueError(
                "pairs names channels by label, and the block has no labels; push a DataArray or "
                "a table first, or give pairs by position"
            )
        if not self._front:
            return self._push(samples)
        rows = samples.T if self._time_first else np.atleast_2d(samples)
        return self._front.push(rows, self._push_rows)

    def _make_kernels(self) -> tuple[list[list[Kernel]], list[RowsFeeder]]:
        measures = list(self._measures.values())
        kernels = stream_kernels(measures, self._scales, self._plan, self._threads, self._fits)
        self._fits = True
        return kernels

    def _on_threads(self, feed: Callable[[int, int], object], count: int) -> None:
        share_out(feed, count, self._threads)

    def _as_block(self, block: Any, single: bool = False) -> NDArray[np.float64]:
        if library_of(block):
            return self._unlabelled(block, single)
        return as_block(block, self.channels, self._time_first, single)


def _unpickle(content: bytes, measure: Measures | None = None) -> Stream:
    """Stored pickles name this function, so it keeps its name and place."""
    return Stream._from_checkpoint(Checkpoint.from_bytes(content, measure))
