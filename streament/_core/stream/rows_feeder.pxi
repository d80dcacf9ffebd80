# How the samples of a stream's blocks reach the kernel of a measure of several channels.


@cython.final
cdef class RowsFeeder(Buffers):
    """Some rows of one measure. It keeps its own samples, so that a thread can feed it alone."""

    cdef MultichannelKernel kernel
    cdef Py_ssize_t measure, first_row
    cdef Py_ssize_t* channels  # of the block, for each of the kernel's
    cdef PyObject** histories
    cdef const double** x
    cdef const ByteLoops* loops

    def __init__(self, measure, first_row, channels, MultichannelKernel kernel not None):
        if len(channels) != kernel.channels:
            raise ValueError("the channels do not fit the kernel")
        self.kernel, self.measure, self.first_row = kernel, measure, first_row
        self.loops = selected_byte_loops()
        self.channels = <Py_ssize_t*>self.allocate(kernel.channels, sizeof(Py_ssize_t))
        self.histories = <PyObject**>self.allocate(kernel.channels, sizeof(PyObject*))
        self.x = <const double**>self.allocate(kernel.channels, sizeof(double*))
        for k, channel in enumerate(channels):
            history = History(kernel.window)
            self.owned.append(history)
            self.channels[k], self.histories[k] = channel, <PyObject*>history

    cdef int feed(
        self, const Block* block, Py_ssize_t start, const Converter* converters, Output out
    ) except -1 nogil:
        """Take the block from `start` on. `converters` are those of all channels, if it is raw."""
        cdef int16_t raw[BATCH]
        cdef Py_ssize_t k, channel, count
        cdef double* room
        while start < block.count:
            count = block.count - start
            for k in range(self.kernel.channels):
                channel, room = self.channels[k], (<History>self.histories[k]).reserve(&count)
                if block.format == b"h":
                    copy_raw(self.loops, block, channel, 1, start, count, raw, 0)
                    self.loops.widen(
                        raw, count, converters[channel].gain, converters[channel].offset, room
                    )
                else:
                    copy_floats(block, channel, start, count, room)
                self.x[k] = (<History>self.histories[k]).commit(count)
            out = later(out, self.kernel.width * self.kernel.feed_channels(self.x, count, out))
            start += count
        return 0
