"""What every measure's kernel does: samples in, the values of complete windows out."""

import threading

import numpy as np

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals

# Signals reach the main thread alone, so a worker thread is given an event to watch here.
worker = threading.local()

cdef double CHECK_EVERY = 3e7
cdef Py_ssize_t SLICE = 1 << 20
cdef Py_ssize_t OVERHEAD = 192  # bytes for each buffer: its array, and a share of its owner

cdef object allocated = threading.local()


def allocated_bytes():
    """All that this thread has ever had from `Buffers.allocate`."""
    return getattr(allocated, "bytes", 0)


cdef class Buffers:
    def __cinit__(self):
        self.owned = []

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t size) except NULL nogil:
        cdef Py_buffer view
        with gil:
            # NumPy asks for huge pages, which large windows gain from.
            memory = np.zeros((max(count, 1), size), np.uint8)
            self.owned.append(memory)
            allocated.bytes = allocated_bytes() + memory.nbytes + OVERHEAD
            PyObject_GetBuffer(memory, &view, PyBUF_WRITABLE)
            PyBuffer_Release(&view)
        return view.buf


cdef class Kernel(Buffers):
    def __init__(self, plan, Py_ssize_t width=1):
        self.window = self.due = plan.window
        self.step = plan.step
        self.width = width
        if min(self.window, self.step, self.width) < 1:
            raise ValueError("window, step and width must be positive")
        self.history = self.window + min(self.step, self.window)

    def run(self, const double[::1] x, Py_ssize_t start, double[:, ::1] out):
        """Feed x[start:] and return the number of rows of `out` that were filled.

        x[:start] are the samples fed before: all of them, or at least `history`.
        """
        cdef Py_ssize_t count, done = 0, total = x.shape[0]
        if not 0 <= start <= total:
            raise ValueError("start lies outside the samples")
        if (
            out.shape[1] != self.width
            or out.shape[0] < max(1, completed(self.due, self.step, total - start))
        ):
            raise ValueError("the output does not fit the windows")
        with nogil:
            while start < total:
                count = min(SLICE, total - start)
                done += self.feed(&x[start], count, &out[0, 0] + done * self.width)
                self.spend(10.0 * count)
                start += count
        return done

    def patterns(self):
        """The count of each pattern code in the latest window."""
        raise TypeError("this kernel counts no patterns")

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t done = completed(self.due, self.step, count)
        if done:
            self.windows(x + self.due - self.window, done, out)
        self.due += done * self.step - count
        return done

    cdef bint use_converter(self, Converter converter) except -1:
        return False

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        return self.feed(x, count, out)

    cdef bint adopt(self, Kernel other) except -1:
        return False

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(count):
            self.evaluate(x + k * self.step, out + k * self.width)
            self.spend(5.0 * self.window)
        return 0

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int spend(self, double work) except -1 nogil:
        self.unchecked += work
        if self.unchecked > CHECK_EVERY:
            self.unchecked = 0
            with gil:
                PyErr_CheckSignals()
                # No Python variable here: with one, every call would take the GIL.
                if getattr(worker, "cancelled", None) and worker.cancelled.is_set():
                    raise KeyboardInterrupt
        return 0
