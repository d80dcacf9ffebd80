"""The hot half of a Stream: a block of samples through every channel's kernels."""

from gc import get_referents

import numpy as np

cimport cython
from cpython.buffer cimport (
    PyBUF_RECORDS_RO, PyBUF_STRIDES, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.object cimport PyObject
from libc.math cimport NAN
from libc.stdint cimport int16_t, int64_t
from libc.string cimport memcmp, memcpy

from streament._core.coupling.kernel cimport MultichannelKernel, Output, later
from streament._core.stream.history cimport History
from streament._core.kernel cimport Buffers, Converter, Kernel, completed
from streament._core.simd.byte_loops cimport ByteLoops, moved, selected_byte_loops
from streament._core.common cimport BATCH


cdef extern from "portable.h" nogil:
    void prefetch(const void* address)


cdef object ndarray = np.ndarray, empty = np.empty

READABLE = tuple(map(np.dtype, "dfh"))  # any other type of sample is converted in Python

cdef enum:
    # Taking the GIL back can cost milliseconds, so it is kept through smaller pushes than this.
    RELEASE_FROM = 256
    THREADS_FROM = 32768


include "turns.pxi"
include "channel_feeder.pxi"
include "rows_feeder.pxi"
include "stream_state.pxi"
include "array_feeder.pxi"


cdef class Engine:
    """A Stream adds validation, storage and `_make_kernels`, `_as_block` and `_on_threads`."""

    cdef StreamState state  # for the thread whose turn it is: another may replace it
    cdef Py_ssize_t channels  # 0 until the stream is set up
    cdef tuple names  # of the measures; None for a lone one
    cdef tuple rows  # of each measure: the shape of its values before the axis of windows
    cdef tuple shapes  # and after it
    cdef bint has_channels, time_first, threaded
    cdef bint simple  # one channel, and one quick value a window
    cdef object unrestored  # the state to go back to, after a push that failed midway
    cdef Turns turns
    cdef public bint _indirect  # `push` goes through `_push_indirectly`

    def __cinit__(self):
        self.turns = Turns()

    def _start(self, names, rows, shapes, has_channels, time_first, threaded, snapshot):
        if self.channels:
            raise TypeError("this stream is already set up; make a new one")
        self.names, self.rows, self.shapes = names, rows, shapes
        self.has_channels, self.time_first, self.threaded = has_channels, time_first, threaded
        self.state = StreamState(*self._make_kernels(), *snapshot)
        self.simple = names is None and not (
            shapes[0] or has_channels or self.state.slow or self._indirect
        )
        self.channels = self.state.channels

    def _snapshot(self):
        """The samples pushed so far, the last window of them, and each measure's values."""
        self.enter()
        try:
            return self.snapshot(self.state.recent())
        finally:
            self.turns.give()

    def _reset(self):
        state = StreamState(*self._make_kernels(), 0, None, None)
        self.enter()
        self.replace_state(state)
        self.turns.give()

    @cython.final
    @cython.critical_section
    cdef void replace_state(self, StreamState state) noexcept:
        self.state = state

    cdef tuple snapshot(self, recent):
        latest = [self.state.values(index) for index in range(self.state.measures)]
        return self.state.samples, recent, latest

    @cython.final
    cdef int enter(self) except -1:
        if not self.channels:
            raise TypeError("this stream was never set up")
        self.turns.take()
        if self.unrestored is not None:
            try:
                self.replace_state(StreamState(*self._make_kernels(), *self.unrestored))
            except BaseException:
                self.turns.give()
                raise
            self.unrestored = None
        return 0

    @cython.final
    cdef int advance(self) except -1:
        """Run the current block: all of it or, to the user, none."""
        cdef StreamState state = self.state
        cdef Py_ssize_t size = state.block.count * state.channels
        # The history still holds the old window after a shorter block.
        recent = state.recent() if state.block.count > state.window else None
        cdef bint large = size >= THREADS_FROM and not state.can_wait(state.block.count, 0)
        # The rows of several channels do their work when a window ends.
        cdef double across = <double>state.fresh * min(state.step, state.window) * state.rows_across
        large |= across >= 4 * THREADS_FROM
        try:
            if self.threaded and (large or (state.slow and state.fresh)):
                self._on_threads(state.feed_channels, state.channels)
                if state.n_across:
                    self._on_threads(state.feed_across, state.n_across)
            elif size + across >= RELEASE_FROM or state.slow:
                with nogil:
                    state.feed_all()
            else:
                state.feed_all()
        except BaseException:
            self.unrestored = self.snapshot(state.recent() if recent is None else recent)
            raise
        state.finish()
        return 0

    cdef bint describe(self, const Py_buffer* view, Block* block) noexcept:
        """Whether the array can be read as it is."""
        cdef int time = self.has_channels and not self.time_first
        if view.ndim != 1 + self.has_channels or view.format[1] != 0:
            return False
        if view.format[0] not in b"dfh":
            return False
        if self.has_channels and view.shape[1 - time] != self.channels:
            return False
        block[0] = Block(
            <const char*>view.buf, view.format[0], view.shape[time], view.strides[time],
            view.strides[1 - time] if self.has_channels else 0,
        )
        return True

    def push(self, block):
        """push($self, block)
--

Take a block of samples and return the values of the windows that it completes.

If the call fails, the stream is as it was.

Parameters
----------
block
    Real samples of shape `(n,)`, or `(channels, n)`, or with `axis=0` `(n, channels)`. NaN,
    infinite and masked samples are missing. int16 is the quickest.

Returns
-------
numpy.ndarray or dict
    float64 values with windows in place of samples; for several measures, a dict by name.

Examples
--------
>>> import streament as se
>>> stream = se.Stream(se.Mean(), window=4, step=2)
>>> stream.push([1, 2, 3])
array([], dtype=float64)
>>> stream.push([4, 5, 6])
array([2.5, 4.5])
"""
        if self._indirect:
            return self._push_indirectly(block)
        return self.push_any(block, None)

    def _push(self, block):
        return self.push_any(block, None)

    def _push_counts(self, counts, gain, offset):
        """As `_push` of `counts * gain + offset`, with a gain and offset per channel, or one."""
        if not self.channels:
            raise TypeError("this stream was never set up")
        converters = empty((self.channels, 2))
        converters[:, 0], converters[:, 1] = gain, offset
        if type(counts) is ndarray and counts.dtype == np.int16:
            return self.push_any(counts, converters)
        gain, offset = converters.T if self.time_first else converters.T[..., None]
        samples = self._as_block(counts)
        return self.push_any((samples * gain + offset).reshape(samples.shape), None)

    @cython.final
    cdef object push_any(self, block, converters):
        cdef Py_buffer view
        cdef Block described
        if not self.channels:
            raise TypeError("this stream was never set up")
        if type(block) is not ndarray or block.dtype.kind not in "fi":
            block = self._as_block(block)
        try:
            PyObject_GetBuffer(block, &view, PyBUF_RECORDS_RO)
        except ValueError:  # a dtype that buffers cannot describe
            return self.push_any(self._as_block(block), None)
        try:
            if self.describe(&view, &described):
                return self.take(described, converters)
        finally:
            PyBuffer_Release(&view)
        block = self._as_block(block)
        if converters is not None:  # counts that are not aligned, and are floats by now
            return self._push_counts(block, *converters.T)
        return self.push_any(block, None)

    cdef object take(self, Block block, converters):
        cdef Py_ssize_t index
        cdef list results = []
        self.enter()
        try:
            if block.format == b"h":
                self.state.use_converters(converters)
            self.state.begin(block)
            for index in range(self.state.measures):
                rows = <tuple>self.rows[index]
                values = empty(rows + (self.state.fresh,) + <tuple>self.shapes[index])
                self.state.outputs[index] = address_of(values)
                results.append(values.swapaxes(0, 1) if rows and self.time_first else values)
            self.advance()
        finally:
            self.turns.give()
        return results[0] if self.names is None else dict(zip(self.names, results))

    def update(self, sample):
        """update($self, sample)
--

Take one sample, or one per channel, and return `value`.

Parameters
----------
sample
    A number, or a number for each channel.

Returns
-------
float, numpy.ndarray or dict
    The latest value emitted, which is NaN until the first window is complete.

Examples
--------
>>> import streament as se
>>> stream = se.Stream(se.Mean(), window=2)
>>> [stream.update(sample) for sample in (1, 2, 4)]
[nan, 1.5, 3.0]
"""
        cdef double number
        if not (self.simple and (isinstance(sample, float) or type(sample) is int)):
            self.push(self._as_block(sample, single=True))
            return self.value
        try:
            number = sample
        except OverflowError:
            raise ValueError("the sample is too large for a float64") from None
        self.enter()
        try:
            self.state.take_sample(number)
            return self.state.latest[0][0]
        except BaseException:
            self.unrestored = self.snapshot(self.state.recent())
            raise
        finally:
            self.turns.give()

    @property
    def value(self):
        """The latest value emitted; NaN before the first. One per channel, and per measure."""
        cdef list results = []
        self.enter()
        try:
            for index, shape in enumerate(self.shapes):
                if self.rows[index]:
                    results.append(self.state.values(index).reshape(-1, *shape))
                elif shape:
                    results.append(self.state.values(index)[0])
                else:
                    results.append(self.state.latest[index][0])
        finally:
            self.turns.give()
        return results[0] if self.names is None else dict(zip(self.names, results))

    @property
    def samples(self):
        """How many samples each channel has taken."""
        with cython.critical_section(self):  # and no turn, so that it never waits for a push
            return self.state.samples if self.channels else 0
