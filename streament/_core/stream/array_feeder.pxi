# Every window of channels that are all at hand.

cdef enum:
    PIECE = 8192  # samples fed at a time: they stay in the cache from one kernel to the next


@cython.final
cdef class ArrayFeeder(Buffers):
    """Feeds channels that have had no samples yet, in turns, so that frames are read once.

    `kernels` has a list for each channel, and `converters` a gain and offset for raw samples.
    """

    cdef const ByteLoops* loops
    cdef PyObject** channels
    cdef Py_ssize_t n_channels, history
    cdef list kernels, converters

    def __init__(self, list kernels, list converters):
        self.loops = selected_byte_loops()
        self.kernels, self.converters, self.n_channels = kernels, converters, len(kernels)
        self.channels = <PyObject**>self.allocate(self.n_channels, sizeof(PyObject*))
        for index, own in enumerate(kernels):
            channel = ChannelFeeder(own)
            self.owned.append(channel)
            self.channels[index], self.history = <PyObject*>channel, channel.history

    def run(self, samples, Py_ssize_t start, list outputs):
        """As Kernel.run, for samples of shape (channels, n), and an output for each kernel.

        Any READABLE samples can be fed in one call, and contiguous float64 ones in several.
        """
        cdef Py_buffer view
        cdef Block block
        cdef ChannelFeeder channel
        cdef Kernel kernel
        cdef double[:, ::1] out
        cdef Py_ssize_t index, k, done
        if samples.dtype not in READABLE or samples.ndim != 2 or len(samples) != self.n_channels:
            raise ValueError("the samples do not fit the kernels")
        cdef bint in_place = (
            samples.strides[1] == samples.itemsize and samples.flags.aligned
            and samples.dtype.char != "f"
        )
        if start and not (0 < start <= samples.shape[1] and in_place and samples.dtype.char == "d"):
            raise ValueError("these samples cannot continue earlier ones")
        for index in range(self.n_channels):
            channel = <ChannelFeeder>self.channels[index]
            for k, kernel in enumerate(self.kernels[index]):
                out = outputs[index][k]
                if out.shape[1] != kernel.width or out.shape[0] < max(
                    1, completed(kernel.due, kernel.step, samples.shape[1] - start)
                ):
                    raise ValueError("the output does not fit the windows")
                channel.outputs[k] = &out[0, 0]
            if samples.dtype.char == "h":
                gain, offset = self.converters[index]
                channel.use_converter(Converter(gain, offset))
        PyObject_GetBuffer(samples, &view, PyBUF_STRIDES)
        block = Block(
            <const char*>view.buf, ord(samples.dtype.char), view.shape[1], view.strides[1],
            view.strides[0],
        )
        try:
            with nogil:
                done = self.feed(&block, start, in_place)
        finally:
            PyBuffer_Release(&view)
        return done

    cdef Py_ssize_t feed(
        self, const Block* block, Py_ssize_t start, bint in_place
    ) except -1 nogil:
        # Samples that are copied follow their history in a row, which is moved up for each piece.
        cdef Py_ssize_t piece = min(max(<Py_ssize_t>PIECE, 4 * self.history), block.count)
        cdef Py_ssize_t history = self.history if piece < block.count else 0
        cdef Py_ssize_t pitch = history + piece, done = 0, fresh = 0, index, count, earlier
        cdef int16_t* rows = NULL
        cdef double* floats = NULL
        cdef const int16_t* raw = NULL
        cdef const double* x
        cdef Converter converter
        if block.format == b"h" and not in_place:
            rows = <int16_t*>self.allocate(self.n_channels * pitch, sizeof(int16_t)) + history
        while start < block.count:
            count, earlier = min(piece, block.count - start), min(start, history)
            if rows != NULL:
                for index in range(self.n_channels if start else 0):
                    memcpy(
                        rows + index * pitch - history, rows + index * pitch + piece - history,
                        history * sizeof(int16_t),
                    )
                copy_raw(self.loops, block, 0, self.n_channels, start, count, rows, pitch)
            for index in range(self.n_channels):
                x = NULL
                if rows != NULL:
                    raw = rows + index * pitch
                elif block.format == b"h":
                    raw = <const int16_t*>sample_at(block, index, start)
                if block.format == b"d" and in_place:
                    x = <const double*>sample_at(block, index, start)
                elif raw == NULL or (<ChannelFeeder>self.channels[index]).needs_floats:
                    if floats == NULL:
                        floats = <double*>self.allocate(pitch, sizeof(double)) + history
                    x, converter = floats, (<ChannelFeeder>self.channels[index]).converter
                    if raw == NULL:
                        copy_floats(
                            block, index, start - earlier, earlier + count, floats - earlier
                        )
                    else:
                        self.loops.widen(
                            raw - earlier, earlier + count, converter.gain, converter.offset,
                            floats - earlier,
                        )
                fresh = (<ChannelFeeder>self.channels[index]).feed(x, raw, count)
                (<Kernel>(<ChannelFeeder>self.channels[index]).kernels[0]).spend(10.0 * count)
            start += count
            done += fresh
        return done
