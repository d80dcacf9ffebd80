from streament._core.kernel cimport Kernel


cdef struct Output:
    # Row r has the values of its window k at values + r * pitch + k * width.
    double* values
    Py_ssize_t pitch


cdef class MultichannelKernel(Kernel):
    # One measure on several channels, with rows of values of its own. On one channel and with
    # one row it serves as any Kernel.
    cdef readonly Py_ssize_t channels
    cdef readonly Py_ssize_t rows

    # As `feed`, where x has a pointer for each channel.
    cdef Py_ssize_t feed_channels(
        self, const double** x, Py_ssize_t count, Output out
    ) except -1 nogil

    # As `windows`, for those from sample `start` of each channel on. A subclass overrides this.
    cdef int windows_at(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil

    # Scale each channel, from now on, by its `count` samples from `start`. Only a kernel that has
    # a tolerance does so.
    cdef int take_scale(self, const double** x, Py_ssize_t start, Py_ssize_t count) except -1 nogil


cdef inline Output later(Output out, Py_ssize_t values) noexcept nogil:
    return Output(out.values + values, out.pitch)
