"""Count the codes of several series together. Each series is encoded once, for all rows."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memmove

from streament._core.coupling.window_codes cimport WindowCodes, Edit
from streament._core.coupling.kernel cimport MultichannelKernel, Output, later

include "../patterns/terms.pxi"
include "counts.pxi"
include "information.pxi"
include "pooled.pxi"
include "choices.pxi"


cdef enum:
    STRETCH = 4096  # vectors coded ahead, which every row then counts while its table is at hand


cdef struct Use:
    # One part of one row's counts reads a series.
    PyObject* counts
    Py_ssize_t part
    Py_ssize_t offset


cdef struct CodeSeries:
    PyObject* source
    Py_ssize_t channel
    int32_t* codes
    int16_t* short_codes  # a copy, or NULL
    Use* uses
    Py_ssize_t n_uses


@cython.final
cdef class CodeCounting(MultichannelKernel):
    """`series` has the channel and WindowCodes of each series, and `counts` those of each row."""

    cdef CodeSeries* series
    cdef Py_ssize_t n_series
    cdef PyObject** counts
    cdef Py_ssize_t vectors  # in a window
    cdef Py_ssize_t first  # where in the codes the latest window starts
    cdef Py_ssize_t capacity  # of each series' codes
    cdef bint slides, refit
    cdef bint standing  # the codes and counts are those of the window before the next
    cdef double start_cost  # nanoseconds to count one start in every row, roughly

    def __init__(self, plan, channels, series, counts, slides):
        cdef WindowCodes source = series[0][1]
        cdef Counts row
        cdef Py_ssize_t k, part, number, offset
        super().__init__(plan, channels, len(counts))
        self.vectors, self.refit, self.slides = source.vectors, source.refit, slides
        self.capacity = self.vectors + slides * (max(self.step, STRETCH) + self.vectors // 2)
        self.n_series = len(series)
        self.series = <CodeSeries*>self.allocate(self.n_series, sizeof(CodeSeries))
        for k, (channel, source) in enumerate(series):
            if (source.vectors, source.refit) != (self.vectors, self.refit) or channel >= channels:
                raise ValueError("the sources do not fit the kernel")
            self.owned.append(source)
            codes = <int32_t*>self.allocate(self.capacity, sizeof(int32_t))
            self.series[k] = CodeSeries(<PyObject*>source, channel, codes, NULL, NULL, 0)
            if (<Counts>counts[0]).short_columns != NULL:
                self.series[k].short_codes = <int16_t*>self.allocate(self.capacity, sizeof(int16_t))
        self.counts = <PyObject**>self.allocate(self.rows, sizeof(PyObject*))
        self.owned.extend(counts)
        uses = [{} for _ in series]
        for k, row in enumerate(counts):
            self.counts[k] = <PyObject*>row
            self.start_cost += row.start_cost
            for part, (number, offset) in enumerate(row.parts):
                if offset + row.starts > self.vectors or (slides and self.step >= row.starts):
                    raise ValueError("the counts do not fit the windows")
                uses[number][k, offset] = part
                row.columns[part] = self.series[number].codes + offset
                if row.short_columns != NULL:
                    row.short_columns[part] = self.series[number].short_codes + offset
        for k in range(self.n_series if slides and self.refit else 0):
            self.list_uses(self.series + k, uses[k])
        self.slow |= self.start_cost * self.vectors > 1e7

    def restart(self):
        super().restart()
        self.standing, self.first = False, 0

    cdef int list_uses(self, CodeSeries* series, dict uses) except -1:
        series.uses = <Use*>self.allocate(len(uses), sizeof(Use))
        for (row, offset), part in uses.items():
            series.uses[series.n_uses] = Use(self.counts[<Py_ssize_t>row], part, offset)
            series.n_uses += 1
        return 0

    cdef int windows_at(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil:
        cdef Py_ssize_t done
        while count:
            done = 1
            if not self.standing:
                self.start(x, start, out)
            elif self.refit:
                self.follow(x, start, out)
            else:
                done = min(count, max(STRETCH // self.step, 1))
                self.slide(x, start, done, out)
            start += done * self.step
            count -= done
            out = later(out, done)
        return 0

    cdef int start(self, const double** x, Py_ssize_t start, Output out) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(self.n_series):
            (<WindowCodes>self.series[k].source).start(
                x[self.series[k].channel] + start, self.series[k].codes
            )
            shorten(self.series + k, 0, self.vectors)
            self.spend(2.0 * self.window)
        self.standing = self.slides
        return self.recount(out)

    cdef int recount(self, Output out) except -1 nogil:
        cdef Py_ssize_t k
        for k in range(self.rows):
            (<Counts>self.counts[k]).recount(self.first, self)
            out.values[k * out.pitch] = (<Counts>self.counts[k]).value()
        return 0

    cdef int slide(
        self, const double** x, Py_ssize_t start, Py_ssize_t count, Output out
    ) except -1 nogil:
        """Over `count` windows whose scale is fixed."""
        cdef Py_ssize_t k, fresh = count * self.step
        self.make_room(fresh)
        for k in range(self.n_series):
            (<WindowCodes>self.series[k].source).code(
                x[self.series[k].channel] + start + self.vectors - self.step, fresh,
                self.series[k].codes + self.first + self.vectors,
            )
            shorten(self.series + k, self.first + self.vectors, fresh)
        for k in range(self.rows):
            (<Counts>self.counts[k]).slide(self.first, count, out.values + k * out.pitch, self)
        self.first += fresh
        return 0

    cdef int follow(self, const double** x, Py_ssize_t start, Output out) except -1 nogil:
        """To the next window, whose own scale may change the codes that stay."""
        cdef Py_ssize_t k, edits = 0
        self.make_room(self.step)
        self.first += self.step
        for k in range(self.n_series):
            (<WindowCodes>self.series[k].source).follow(
                x[self.series[k].channel] + start, self.series[k].codes + self.first
            )
            shorten(self.series + k, self.first + self.vectors - self.step, self.step)
            edits += (<WindowCodes>self.series[k].source).n_edits
        self.spend(0.2 * self.n_series * self.window + 30.0 * edits)
        if 16 * edits > self.n_series * self.vectors:
            for k in range(self.n_series):
                self.edit(self.series + k, 0)
            return self.recount(out)
        for k in range(self.rows):
            (<Counts>self.counts[k]).move_on(self.first - self.step, self)
        for k in range(self.n_series):
            self.edit(self.series + k, self.series[k].n_uses)
        for k in range(self.rows):
            out.values[k * out.pitch] = (<Counts>self.counts[k]).value()
        return 0

    cdef void edit(self, CodeSeries* series, Py_ssize_t n_uses) noexcept nogil:
        """Make a source's edits in its codes, and in the counts of so many of their uses."""
        cdef const Edit* edits = (<WindowCodes>series.source).edits
        cdef Py_ssize_t i
        for i in range((<WindowCodes>series.source).n_edits):
            self.revise(series.uses, n_uses, edits[i].index, -1)
            series.codes[self.first + edits[i].index] = edits[i].code
            shorten(series, self.first + edits[i].index, 1)
            self.revise(series.uses, n_uses, edits[i].index, 1)

    cdef inline void revise(
        self, const Use* uses, Py_ssize_t n_uses, Py_ssize_t index, int32_t change
    ) noexcept nogil:
        cdef Py_ssize_t k, start
        for k in range(n_uses):
            start = index - uses[k].offset
            if 0 <= start < (<Counts>uses[k].counts).starts:
                (<Counts>uses[k].counts).revise(uses[k].part, self.first + start, change)

    cdef void make_room(self, Py_ssize_t fresh) noexcept nogil:
        cdef Py_ssize_t k
        if self.first + self.vectors + fresh > self.capacity:
            for k in range(self.n_series):
                memmove(
                    self.series[k].codes, self.series[k].codes + self.first,
                    self.vectors * sizeof(int32_t),
                )
                shorten(self.series + k, 0, self.vectors)
            self.first = 0


cdef inline void shorten(
    const CodeSeries* series, Py_ssize_t first, Py_ssize_t count
) noexcept nogil:
    cdef const int32_t* codes = series.codes
    cdef int16_t* copy = series.short_codes
    cdef Py_ssize_t i
    for i in range(first, first + count if copy != NULL else first):
        copy[i] = <int16_t>codes[i]
