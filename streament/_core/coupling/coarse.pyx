"""A measure of several channels, on the means of blocks of samples."""

cimport cython
from cpython.object cimport PyObject

from streament._core.composite.coarse cimport block_means
from streament._core.coupling.kernel cimport MultichannelKernel, Output
from streament._core.kernel cimport Buffers
from streament._core.stream.history cimport History


@cython.final
cdef class CoarseChannels(Buffers):
    """Gives `inner` the means of `block` samples, from sample `offset` of some windows on.

    If it `keeps_scale`, the samples and not their means set the scale of each window.
    """

    cdef MultichannelKernel inner
    cdef Py_ssize_t block, offset
    cdef bint keeps_scale
    cdef PyObject** histories
    cdef const double** means

    def __init__(self, MultichannelKernel inner not None, block, offset, keeps_scale):
        if inner.step > inner.window or inner.width > 1:
            raise ValueError("the inner kernel must skip no mean, and give one value a row")
        self.inner, self.block, self.offset, self.keeps_scale = inner, block, offset, keeps_scale
        self.histories = <PyObject**>self.allocate(inner.channels, sizeof(PyObject*))
        self.means = <const double**>self.allocate(inner.channels, sizeof(double*))
        for channel in range(inner.channels):
            history = History(inner.window)
            self.owned.append(history)
            self.histories[channel] = <PyObject*>history

    cdef int evaluate(
        self, const double** x, Py_ssize_t start, Py_ssize_t window, double* values
    ) except -1 nogil:
        cdef Py_ssize_t channel, count, done = self.inner.window - self.inner.due
        cdef double* room
        if self.keeps_scale:
            self.inner.take_scale(x, start, window)
        while done < self.inner.window:
            count = self.inner.window - done
            for channel in range(self.inner.channels):
                room = (<History>self.histories[channel]).reserve(&count)
                block_means(
                    x[channel] + start + self.offset + done * self.block, count, self.block, room
                )
                self.means[channel] = (<History>self.histories[channel]).commit(count)
            self.inner.feed_channels(self.means, count, Output(values, 1))
            done += count
        return 0


cdef struct Offset:
    # The windows take turns among the phases, so that each meets its own blocks again.
    PyObject** phases
    Py_ssize_t n_phases, turn
    Py_ssize_t column  # of the result
    double weight


@cython.final
cdef class ScalesAcross(MultichannelKernel):
    """`scales` has a list of offsets for each column, and each of those a list of its phases."""

    cdef list phases  # of all offsets
    cdef Offset* offsets
    cdef Py_ssize_t n_offsets
    cdef double* values  # scratch: one for each row

    def __init__(self, plan, scales):
        cdef CoarseChannels phase = scales[0][0][0]
        cdef Offset* offset
        super().__init__(plan, phase.inner.channels, phase.inner.rows, len(scales))
        self.phases = []
        self.values = <double*>self.allocate(self.rows, sizeof(double))
        self.offsets = <Offset*>self.allocate(sum(map(len, scales)), sizeof(Offset))
        for column, offsets in enumerate(scales):
            for phases in offsets:
                offset = self.offsets + self.n_offsets
                offset[0] = Offset(NULL, len(phases), 0, column, 1.0 / len(offsets))
                offset.phases = <PyObject**>self.allocate(len(phases), sizeof(PyObject*))
                for k, phase in enumerate(phases):
                    if phase.offset + phase.block * phase.inner.window > self.window:
                        raise ValueError("the blocks do not fit the window")
                    offset.phases[k] = <PyObject*>phase
                    self.slow |= phase.inner.slow
                self.phases += phases
                self.n_offsets += 1

    def restart(self):
        super().restart()
        for phase in self.phases:
            (<CoarseChannels>phase).inner.restart()

    cdef int windows_at(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil:
        cdef Py_ssize_t k, i, row
        cdef Offset* offset
        cdef double* values
        for k in range(count):
            values = out.values + k * self.width
            for row in range(self.rows):
                for i in range(self.width):
                    values[row * out.pitch + i] = 0
            for i in range(self.n_offsets):
                offset = self.offsets + i
                (<CoarseChannels>offset.phases[offset.turn]).evaluate(
                    x, start + k * self.step, self.window, self.values
                )
                offset.turn = (offset.turn + 1) % offset.n_phases
                for row in range(self.rows):
                    values[row * out.pitch + offset.column] += offset.weight * self.values[row]
        return 0
