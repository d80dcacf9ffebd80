# The state of a stream: every channel's kernels and recent samples.


cdef enum:
    MANY_CHANNELS = 32  # their kernels leave the cache from one block to the next


cdef double* address_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    PyBuffer_Release(&view)
    return <double*>view.buf


@cython.final
cdef class StreamState(Buffers):
    """The kernels and recent samples of all channels."""

    cdef Py_ssize_t channels, measures, window, step
    cdef PyObject** fed  # the ChannelFeeders
    cdef PyObject** histories
    cdef Py_ssize_t* numbers  # among the measures, of each of a channel's kernels
    cdef PyObject** across  # for the other measures
    cdef Py_ssize_t n_across, rows_across
    cdef Py_ssize_t* rows  # of each measure
    cdef Py_ssize_t* widths  # of each measure
    cdef double** latest  # of each measure: the last values emitted, by row
    cdef double** outputs  # of each measure: where the current block's values go
    cdef Block block  # the current block
    cdef Py_ssize_t fresh  # windows that the current block completes
    cdef Py_ssize_t idle  # samples to store before the kernels' first window starts
    cdef Py_ssize_t due  # samples until the next window is complete
    cdef int64_t* stored  # samples in each channel's history, counted from the stream's start
    cdef Py_ssize_t* waiting  # of those, the latest ones that its kernels have not had yet
    cdef Py_ssize_t most_waiting
    cdef int64_t samples
    cdef bint slow
    cdef const ByteLoops* loops
    cdef int16_t* raw  # for each channel, raw samples laid out as its History; NULL until needed
    cdef Converter* converters  # by channel
    cdef bint* raw_only  # by channel: its History lacks the floats of the latest raw samples
    cdef bint converted  # the channels have been told of those
    cdef int64_t raw_from, raw_until  # the latest run of samples that came raw from them

    def __init__(self, list kernels, list across, int64_t samples, recent, latest):
        """Stand at `samples`, given the last window of them and each measure's latest values.

        `kernels` has a list for each channel, of the measures that have no part in `across`.
        """
        cdef Kernel kernel = (<RowsFeeder>across[0]).kernel if across else kernels[0][0]
        cdef RowsFeeder part
        cdef Py_ssize_t channel, index
        self.channels, self.n_across = len(kernels), len(across)
        taken = {part.measure for part in across}
        self.measures = len(kernels[0]) + len(taken)
        self.window, self.step = kernel.window, kernel.step
        self.loops = selected_byte_loops()
        self.fed = <PyObject**>self.allocate(self.channels, sizeof(void*))
        self.histories = <PyObject**>self.allocate(self.channels, sizeof(void*))
        self.stored = <int64_t*>self.allocate(self.channels, sizeof(int64_t))
        self.numbers = <Py_ssize_t*>self.allocate(self.measures, sizeof(Py_ssize_t))
        self.across = <PyObject**>self.allocate(self.n_across, sizeof(void*))
        self.rows = <Py_ssize_t*>self.allocate(self.measures, sizeof(Py_ssize_t))
        self.widths = <Py_ssize_t*>self.allocate(self.measures, sizeof(Py_ssize_t))
        self.latest = <double**>self.allocate(self.measures, sizeof(void*))
        self.outputs = <double**>self.allocate(self.measures, sizeof(void*))
        for index, number in enumerate(sorted(set(range(self.measures)) - taken)):
            self.numbers[index], self.rows[number] = number, self.channels
        self.owned += across
        for index, part in enumerate(across):
            self.across[index], self.widths[part.measure] = <PyObject*>part, part.kernel.width
            self.rows[part.measure] += part.kernel.rows
            self.rows_across += max(part.kernel.rows, part.kernel.channels)
            self.slow |= part.kernel.slow
        for channel in range(self.channels):
            history, fed = History(self.window), ChannelFeeder(kernels[channel])
            self.owned += [history, fed]
            self.histories[channel], self.fed[channel] = <PyObject*>history, <PyObject*>fed
            for index, kernel in enumerate(kernels[channel]):
                self.widths[self.numbers[index]] = kernel.width
                self.slow |= kernel.slow
        for index in range(self.measures):
            values = np.full((self.rows[index], self.widths[index]), NAN)
            if latest is not None:
                values[:] = latest[index]
            self.owned.append(values)
            self.latest[index] = address_of(values)
        self.raw_only = <bint*>self.allocate(self.channels, sizeof(bint))
        self.waiting = <Py_ssize_t*>self.allocate(self.channels, sizeof(Py_ssize_t))
        if self.channels >= MANY_CHANNELS and not self.slow:
            self.most_waiting = (<History>self.histories[0]).capacity - kernel.history
            self.list_lines()
        self.due = self.window
        if samples:
            self.resume(samples, recent)

    cdef int resume(self, int64_t samples, const double[:, ::1] recent) except -1:
        # A value depends on its window alone, so the kernels can start at the next window.
        cdef int64_t emitted = max(samples - self.window + self.step, 0) // self.step
        cdef Py_ssize_t channel, count = min(samples, self.window)
        if recent.shape[0] != self.channels or recent.shape[1] != count:
            raise ValueError("the recent samples do not fit the stream")
        self.samples = samples - count
        for channel in range(self.channels):
            self.stored[channel] = self.samples
        self.idle = emitted * self.step - self.samples
        self.due = self.idle + self.window
        self.begin(Block(<const char*>&recent[0, 0], b"d", count, 8, 8 * count))
        with nogil:
            self.feed_all()
        self.finish()
        return 0

    cdef int use_converters(self, converters) except -1:
        """Get ready for a raw block. None stands for a gain of 1 and no offset."""
        cdef Converter* given = NULL if converters is None else <Converter*>address_of(converters)
        cdef Converter converter = Converter(1, 0)
        cdef Py_ssize_t channel
        if self.raw == NULL:
            self.converters = <Converter*>self.allocate(self.channels, sizeof(Converter))
            self.raw = <int16_t*>self.allocate(
                self.channels * 2 * (<History>self.histories[0]).capacity, sizeof(int16_t)
            )
        for channel in range(self.channels):
            converter = given[channel] if given else converter
            self.converted &= memcmp(&converter, self.converters + channel, sizeof(Converter)) == 0
        for channel in range(0 if self.converted else self.channels):
            self.restore_floats(channel)
            self.converters[channel] = given[channel] if given else converter
            (<ChannelFeeder>self.fed[channel]).use_converter(self.converters[channel])
        if self.raw_until != self.samples or not self.converted:
            self.raw_from = self.samples
        if self.most_waiting and not self.converted:
            self.list_lines()
        self.converted = True
        return 0

    cdef int list_lines(self) except -1:
        cdef Py_ssize_t channel
        for channel in range(self.channels):
            (<ChannelFeeder>self.fed[channel]).list_lines()
        return 0

    cdef void begin(self, Block block) noexcept:
        self.block = block
        self.fresh = completed(self.due, self.step, block.count)

    cdef int feed_all(self) except -1 nogil:
        self.feed(0, self.channels)
        return self.feed_parts(0, self.n_across)

    cdef int feed_parts(self, Py_ssize_t first, Py_ssize_t stop) except -1 nogil:
        cdef Py_ssize_t k, index, row
        for k in range(first, stop):
            index = (<RowsFeeder>self.across[k]).measure
            row = (<RowsFeeder>self.across[k]).first_row
            (<RowsFeeder>self.across[k]).feed(
                &self.block, self.idle, self.converters,
                Output(self.output(index, row * self.fresh), self.fresh * self.widths[index]),
            )
        return 0

    cdef int feed(self, Py_ssize_t first, Py_ssize_t stop) except -1 nogil:
        cdef int16_t rows[GROUP * BATCH]
        cdef Py_ssize_t channel, index, group, count, taken
        while first < stop:
            group, taken = min(stop - first, <Py_ssize_t>GROUP), 0
            for channel in range(first, first + group):
                for index in range((<ChannelFeeder>self.fed[channel]).measures):
                    (<ChannelFeeder>self.fed[channel]).outputs[index] = self.output(
                        self.numbers[index], channel * self.fresh
                    )
            while taken < self.block.count:
                count = self.block.count - taken
                count = min(count, self.idle - taken) if taken < self.idle else count
                (<History>self.histories[first]).reserve(&count)
                if self.block.format == b"h":
                    copy_raw(self.loops, &self.block, first, group, taken, count, rows, BATCH)
                for channel in range(first, first + group):
                    self.feed_channel(channel, taken, count, rows + (channel - first) * BATCH)
                taken += count
            first += group
        return 0

    cdef inline int feed_channel(
        self, Py_ssize_t channel, Py_ssize_t start, Py_ssize_t count, const int16_t* row
    ) except -1 nogil:
        """Store some of the block's samples, which are in `row` if raw, and run the kernels."""
        cdef PyObject* history = self.histories[channel]
        cdef double* room = (<History>history).reserve(&count)
        cdef Py_ssize_t earlier = self.waiting[channel], capacity = (<History>history).capacity
        cdef const double* x = NULL
        cdef int16_t* raw = NULL
        if self.block.format == b"h":
            raw = self.raw + 2 * capacity * channel + (room - (<History>history).samples)
            memcpy(raw, row, count * sizeof(int16_t))
            memcpy(raw - capacity, row, count * sizeof(int16_t))
            if self.raw_from and self.samples + start - earlier - self.raw_from < 2 * self.window:
                raw = NULL  # the kernels may look back at samples that were not raw
        if raw != NULL and not (<ChannelFeeder>self.fed[channel]).needs_floats:
            self.raw_only[channel] = True
            (<History>history).cursor = ((<History>history).cursor + count) % capacity
        else:
            self.restore_floats(channel)
            if self.block.format == b"h":
                self.widen(channel, row, count, room)
            else:
                copy_floats(&self.block, channel, start, count, room)
            x = (<History>history).commit(count)
        self.stored[channel] += count
        if start < self.idle:
            return 0
        self.waiting[channel] = self.can_wait(earlier + count, start + count)
        count += earlier - self.waiting[channel]
        if count:
            if self.most_waiting and channel + 1 < self.channels:
                (<ChannelFeeder>self.fed[channel + 1]).fetch()
            (<ChannelFeeder>self.fed[channel]).feed(
                moved(x, -earlier), moved(<const int16_t*>raw, -earlier), count
            )
        return 0

    cdef inline void widen(
        self, Py_ssize_t channel, const int16_t* raw, Py_ssize_t count, double* out
    ) noexcept nogil:
        cdef Converter converter = self.converters[channel]
        self.loops.widen(raw, count, converter.gain, converter.offset, out)

    cdef inline void restore_floats(self, Py_ssize_t channel) noexcept nogil:
        cdef Py_ssize_t size
        if self.raw_only[channel]:
            self.raw_only[channel] = False
            size = 2 * (<History>self.histories[channel]).capacity
            self.widen(
                channel, self.raw + size * channel, size, (<History>self.histories[channel]).samples
            )

    cdef inline Py_ssize_t can_wait(self, Py_ssize_t unfed, Py_ssize_t taken) noexcept nogil:
        """How many of a channel's latest samples to keep back, `taken` samples into the block.

        Fetching the kernels of many channels from memory costs more than a short block's samples.
        So they run up to a window's end, and once in the block before, to leave that one less.
        """
        if self.fresh:
            unfed = min(unfed, max(taken - self.due - (self.fresh - 1) * self.step, 0))
        elif self.due <= 2 * self.block.count:
            return 0
        return unfed if unfed + BATCH <= self.most_waiting else 0

    cdef inline double* output(self, Py_ssize_t index, Py_ssize_t row) noexcept nogil:
        if self.fresh == 0:
            return self.latest[index]  # nothing will be written
        return self.outputs[index] + row * self.widths[index]

    def feed_channels(self, Py_ssize_t first, Py_ssize_t stop):
        with nogil:
            self.feed(first, stop)

    def feed_across(self, Py_ssize_t first, Py_ssize_t stop):
        with nogil:
            self.feed_parts(first, stop)

    cdef void finish(self) noexcept:
        cdef Py_ssize_t row, index, k, width
        cdef const double* last
        for index in range(self.measures if self.fresh else 0):
            width = self.widths[index]
            for row in range(self.rows[index]):
                last = self.output(index, (row + 1) * self.fresh - 1)
                for k in range(width):
                    self.latest[index][row * width + k] = last[k]
        self.samples += self.block.count
        if self.block.format == b"h":
            self.raw_until = self.samples
        self.idle = max(self.idle - self.block.count, 0)
        self.due += self.fresh * self.step - self.block.count

    cdef inline int take_sample(self, double sample) except -1:
        """`begin`, `feed` and `finish` at once, for one channel and one value a window."""
        cdef Py_ssize_t count = 1
        cdef double value
        self.restore_floats(0)
        (<History>self.histories[0]).reserve(&count)[0] = sample
        cdef const double* x = (<History>self.histories[0]).commit(1)
        self.stored[0] += 1
        if self.idle:
            self.idle -= 1
        elif (<Kernel>(<ChannelFeeder>self.fed[0]).kernels[0]).feed_raw(x, NULL, 1, &value):
            self.latest[0][0] = value
            self.due += self.step
        self.samples += 1
        self.due -= 1
        return 0

    cdef object recent(self):
        """The last window of samples, leaving out those of a block that was not finished."""
        cdef Py_ssize_t channel, age, end, count = min(self.samples, self.window)
        cdef History history
        recent = empty((self.channels, count))
        cdef double* out = address_of(recent)
        for channel in range(self.channels):
            history, age = <History>self.histories[channel], self.stored[channel] - self.samples
            if self.raw_only[channel]:
                end = (2 * channel + 1) * history.capacity + history.cursor - age
                self.widen(channel, self.raw + end - count, count, out + channel * count)
            else:
                history.recall(count, age, out + channel * count)
        return recent

    cdef object values(self, Py_ssize_t index):
        values = empty((self.rows[index], self.widths[index]))
        memcpy(
            address_of(values), self.latest[index],
            self.rows[index] * self.widths[index] * sizeof(double),
        )
        return values
