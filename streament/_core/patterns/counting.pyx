"""Kernels that count the patterns an encoder gives."""

cimport cython
from libc.math cimport frexp, ldexp
from libc.string cimport memcmp, memcpy, memmove, memset

from streament._core.common cimport BATCH, MISSING, Frame, framed
from streament._core.patterns.encoders cimport WordEncoder, vectors_at
from streament._core.patterns.histogram cimport Tally, none_missing
from streament._core.patterns.moments cimport Moments
from streament._core.kernel cimport completed
from streament._core.simd.byte_loops cimport BYTE_BATCH, TALLY_PADDING, Sample, moved


cdef extern from "portable.h" nogil:
    void prefetch(const void* address)


cdef enum:
    STRETCH = 512  # few enough vectors for the next ones to load while these are counted
    FEW = 16  # vectors: too few for a vector loop to pay
    # Recounting a raw sample costs about a fortieth of sliding over one.
    RAW_OVERLAP = 40


cdef inline void fetch_ahead(const double* x, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t line
    for line in range(count // 8):
        prefetch(x + 8 * line)


include "byte_encoder.pxi"
include "raw_windows.pxi"
include "panes.pxi"
include "estimated.pxi"


cdef class Recount(Kernel):
    def __init__(self, plan, Encoder encoder not None, readout, refit=False):
        super().__init__(plan)
        self.encoder, self.refit = encoder, refit
        self.vectors = self.window - encoder.span
        if not 1 <= self.vectors < 2**31:
            raise ValueError("the window holds no vector, or too many")
        self.histogram = Histogram(
            encoder.alphabet, self.vectors, plan.needed(self.vectors), readout
        )
        self.fresh = <int32_t*>self.allocate(BATCH, sizeof(int32_t))
        self.bytes = byte_encoder_for(encoder)
        self.recounts_raw = self.bytes is not None and not plan.slides(
            RAW_OVERLAP * self.step < self.window
        )

    def patterns(self):
        return self.histogram.patterns()

    cdef bint use_converter(self, Converter converter) except -1:
        if not self.recounts_raw:
            return False
        self.raw_windows = RawWindows(self)
        return self.bytes.use_converter(converter, not self.refit)

    cdef bint use_estimates(self, Converter converter) except -1:
        # A window's own scale takes the constant away, and limits that are certain the rounding.
        if not (self.refit and self.recounts_raw):
            return False
        self.bytes.estimates = True
        return self.use_converter(converter)

    cdef bint adopt(self, Kernel other) except -1:
        if not (isinstance(other, Recount) and self.refit and self.recounts_raw):
            return False
        if not ((<Recount>other).refit and extends(self.bytes, (<Recount>other).bytes)):
            return False
        self.adopted = other
        return True

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t k, start, done
        if not (self.recounts_raw and self.bytes.takes_raw):
            raw = NULL
        if raw == NULL and not self.diverted:
            if self.adopted is not None:
                self.adopted.feed(x, count, self.adopted_out)
            return self.feed(x, count, out)
        self.diverted, done = True, completed(self.due, self.step, count)
        for k in range(done):
            start = self.due - self.window + k * self.step
            self.evaluate_raw(moved(x, start), moved(raw, start), out, k)
            self.spend(2.0 * self.window)
        self.due += done * self.step - count
        return done

    cdef int evaluate_raw(
        self, const double* x, const int16_t* raw, double* out, Py_ssize_t k
    ) except -1 nogil:
        if (<RawWindows>self.raw_windows).count(raw):
            out[k] = self.value_of((<RawWindows>self.raw_windows).totals)
            if self.adopted is not None:
                self.adopted_out[k] = self.adopted.value_of(
                    (<RawWindows>self.raw_windows).word_totals
                )
            return 0
        if x == NULL:
            x = (<RawWindows>self.raw_windows).widen(raw)
        if self.adopted is not None:
            Recount.evaluate(self.adopted, x, self.adopted_out + k)
        return Recount.evaluate(self, x, out + k)

    cdef double value_of(self, const uint32_t* totals) except? -1 nogil:
        begin_window(self)
        memcpy(self.histogram.tally.counts.values, totals, self.bytes.alphabet * sizeof(int32_t))
        self.histogram.tally.counts.values[MISSING] = 0
        self.histogram.stale = True
        return self.histogram.value()

    cdef int evaluate(self, const double* x, double* out) except -1 nogil:
        cdef uint32_t totals[BYTE_CODES + TALLY_PADDING]
        cdef Py_ssize_t count, start = 0
        if self.refit:
            self.encoder.fit(x, self.window)
        if self.bytes is not None and self.vectors >= FEW + self.encoder.span:
            memset(totals, 0, (self.bytes.alphabet + TALLY_PADDING) * sizeof(uint32_t))
            if self.bytes.tally(x, NULL, self.vectors, totals):
                out[0] = self.value_of(totals)
                return 0
        begin_window(self)
        self.histogram.clear()
        while start < self.vectors:
            count = min(<Py_ssize_t>BATCH, self.vectors - start)
            self.encoder.encode(vectors_at(self.encoder, x + start, count), self.fresh)
            self.histogram.add(self.fresh, count)
            start += count
        out[0] = self.histogram.value()
        return 0


cdef inline int begin_window(Recount kernel) except -1 nogil:
    if kernel.repeated and kernel.vectors <= 1 << 19:
        kernel.histogram.prepare()
    kernel.repeated = True
    return 0


cdef inline void encode_batch(Recount kernel, const double* x, Py_ssize_t count) noexcept nogil:
    """Into `fresh`."""
    cdef uint8_t codes[BATCH]
    if (
        kernel.bytes is not None and count >= 2 * FEW + kernel.encoder.span
        and kernel.bytes.encode(x, NULL, count, codes)
    ):
        kernel.bytes.loops.widen_codes(codes, count, kernel.fresh)
    else:
        kernel.encoder.encode(vectors_at(kernel.encoder, x, count), kernel.fresh)


cdef inline void replace_each(
    Recount kernel, int32_t* held, const int32_t* fresh, Py_ssize_t count, double* out,
    const double* ahead, Py_ssize_t n_ahead,
) noexcept nogil:
    """Histogram.replace, with a quicker loop for plain entropy on a signal that is not flat."""
    cdef Tally* tally = &kernel.histogram.tally
    if (
        count < FEW or kernel.bytes is None or not tally.plain or kernel.histogram.stale
        or tally.counts.values[MISSING] or not none_missing(fresh, count)
        or held[0] == fresh[0] == held[count // 2] == fresh[count // 2] == fresh[count - 1]
    ):
        fetch_ahead(ahead, n_ahead)
        kernel.histogram.replace(held, fresh, count, out)
        return
    tally.total = tally.whole - kernel.bytes.loops.swap_codes(
        tally.counts.values, tally.gains, held, fresh, count, tally.whole - tally.total,
        tally.unit_share, tally.ceiling, out, <size_t>ahead,
    )
    memcpy(held, fresh, count * sizeof(int32_t))


cdef class Sliding(Recount):
    def __init__(self, plan, Encoder encoder not None, readout, refit=False):
        super().__init__(plan, encoder, readout, refit)
        self.codes = <int32_t*>self.allocate(self.vectors, sizeof(int32_t))
        self.histogram.prepare()

    cdef Py_ssize_t recode(self, const double* x) noexcept nogil:
        cdef Py_ssize_t i, count, start = 0, slot = self.oldest
        cdef int32_t changed = 0
        cdef int32_t* held
        cdef int32_t* fresh = self.fresh
        self.histogram.clear()
        while start < self.vectors:
            count = min(<Py_ssize_t>BATCH, self.vectors - start, self.vectors - slot)
            self.encoder.encode(vectors_at(self.encoder, x + start, count), fresh)
            self.histogram.add(fresh, count)
            held = self.codes + slot
            for i in range(count):
                changed += held[i] != fresh[i]
                held[i] = fresh[i]
            start += count
            slot = 0 if slot + count == self.vectors else slot + count
        self.histogram.refresh()
        return changed

    cdef Py_ssize_t slide(
        self, const double* x, Py_ssize_t count, Py_ssize_t due, double* out
    ) except -1 nogil:
        cdef Py_ssize_t batch, run, taken, n_ahead, done = 0
        cdef const double* ahead
        cdef int32_t* held
        while count:
            batch = min(count, <Py_ssize_t>STRETCH, self.vectors - self.oldest)
            encode_batch(self, x, batch)
            ahead, n_ahead = x + self.encoder.span + batch, min(count - batch, batch)
            if self.step > 1:
                fetch_ahead(ahead, n_ahead)
            held, taken = self.codes + self.oldest, 0
            while taken < batch:
                if due == self.step == 1:
                    run = batch - taken
                    replace_each(
                        self, held + taken, self.fresh + taken, run, out + done, ahead, n_ahead
                    )
                    done += run
                else:
                    run = min(due, batch - taken)
                    self.histogram.replace(held + taken, self.fresh + taken, run, NULL)
                    due -= run
                    if due == 0:
                        out[done] = self.histogram.value()
                        done += 1
                        due = self.step
                taken += run
            self.oldest = 0 if self.oldest + batch == self.vectors else self.oldest + batch
            x += batch
            count -= batch
        return done


cdef class FixedSliding(Sliding):
    """For an encoder whose scale never changes: the same small work for every sample."""

    cdef Py_ssize_t lead  # samples still to come before the first vector's last

    def __init__(self, plan, Encoder encoder not None, readout):
        cdef Py_ssize_t slot
        super().__init__(plan, encoder, readout)
        self.lead, self.recounts_raw = encoder.span, False
        for slot in range(self.vectors):
            self.codes[slot] = MISSING
        self.histogram.empty()

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        cdef Py_ssize_t done = completed(self.due, self.step, count)
        cdef Py_ssize_t lead = min(self.lead, count)
        if count > lead:
            self.slide(x + lead - self.encoder.span, count - lead, self.due - lead, out)
        self.lead -= lead
        self.due += done * self.step - count
        return done


def fixed_kernel(plan, encoder, readout):
    """The cheaper kernel for an encoder whose scale never changes."""
    # Sliding touches two counts per sample and recounting one, but overlap is coded again.
    overlapping = 4 * plan.step < 3 * (plan.window - encoder.span)
    if plan.slides(overlapping and plan.windows > 4):
        # A pane costs in proportion to the alphabet, and the ring of them is as large.
        if plan.step >= FEW and encoder.alphabet <= min(3 * plan.step, 8192):
            return Panes(plan, encoder, readout)
        return FixedSliding(plan, encoder, readout)
    return Recount(plan, encoder, readout)
