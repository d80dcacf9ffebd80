"""What the kernel of every measure of several channels does."""

from streament._core.kernel cimport Buffers, completed


cdef class MultichannelKernel(Kernel):
    def __init__(self, plan, Py_ssize_t channels, Py_ssize_t rows, Py_ssize_t width=1):
        super().__init__(plan, width)
        if min(channels, rows) < 1:
            raise ValueError("a kernel needs a channel and a row")
        self.channels, self.rows = channels, rows

    def restart(self):
        """Get ready for another series."""
        self.due = self.window

    def run_channels(self, list samples, Py_ssize_t start, double[:, :, :] out):
        """As `run`, for a series of each channel and an output of shape (rows, windows, width)."""
        cdef const double[::1] series
        cdef Buffers scratch = Buffers()
        cdef const double** x = <const double**>scratch.allocate(self.channels, sizeof(double*))
        cdef Py_ssize_t channel, done, total = len(samples[0]), size = sizeof(double)
        if len(samples) != self.channels or not 0 <= start < total:
            raise ValueError("the samples do not fit the kernel")
        for channel, series in enumerate(samples):
            if series.shape[0] != total:
                raise ValueError("the channels differ in length")
            x[channel] = &series[start]
        done = completed(self.due, self.step, total - start)
        if (
            out.shape[0] != self.rows or out.shape[1] < max(done, 1) or out.shape[2] != self.width
            or (out.shape[1] > 1 and out.strides[1] != self.width * size)
            or (self.width > 1 and out.strides[2] != size)
        ):
            raise ValueError("the output does not fit the windows")
        with nogil:
            self.feed_channels(x, total - start, Output(&out[0, 0, 0], out.strides[0] // size))
        return done

    cdef Py_ssize_t feed_channels(
        self, const double** x, Py_ssize_t count, Output out
    ) except -1 nogil:
        cdef Py_ssize_t done = completed(self.due, self.step, count)
        if done:
            self.windows_at(x, self.due - self.window, done, out)
        self.due += done * self.step - count
        return done

    cdef int windows(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        if self.channels > 1 or self.rows > 1:
            with gil:
                raise TypeError("this kernel takes several channels")
        return self.windows_at(&x, 0, count, Output(out, 0))

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        return self.windows(x, 1, out)

    cdef int windows_at(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int take_scale(self, const double** x, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
        with gil:
            raise NotImplementedError
