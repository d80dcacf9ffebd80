# Kernels that turn the sums of one histogram into the values of several measures.

from libc.math cimport sqrt
from libc.stdint cimport int16_t

from streament._core.common cimport greater, lesser
from streament._core.kernel cimport Converter, Kernel, completed
from streament._core.weighted.loops cimport WeightLoops, selected_weight_loops


cdef enum:
    # A kernel may read its histogram twice for a window: on trial, and again after a recount.
    WINDOWS = ROWS // 2


cdef enum:
    SUM, LOG, ROOT, PRODUCT, SHORTFALL

FORMS = {"sum": SUM, "log": LOG, "root": ROOT, "product": PRODUCT, "shortfall": SHORTFALL}


cdef struct Formula:
    # As in formulas.Formula.
    int form
    const double** readings  # of its sums
    Py_ssize_t n_sums
    double whole, divisor, ceiling


@cython.final
cdef class Readouts(Kernel):
    """One value per formula. `counter` counts patterns, with `readout_sums` for its readout."""

    cdef const WeightLoops* loops
    cdef Kernel counter
    cdef ReadoutSums readout_sums
    cdef Formula* formulas
    cdef double* rows  # scratch: what the counter gives for a block
    cdef double* values  # scratch: one formula's value for each row

    def __init__(self, plan, Kernel counter not None, ReadoutSums readout_sums not None, formulas):
        cdef Formula* formula
        cdef Py_ssize_t index, k, place
        super().__init__(plan, len(formulas))
        if (counter.window, counter.step, counter.width) != (self.window, self.step, 1):
            raise ValueError("the counter must share the windows and give one value each")
        self.loops = selected_weight_loops()
        self.counter, self.readout_sums, self.slow = counter, readout_sums, counter.slow
        self.rows = <double*>self.allocate(WINDOWS, sizeof(double))
        self.values = <double*>self.allocate(ROWS, sizeof(double))
        self.formulas = <Formula*>self.allocate(self.width, sizeof(Formula))
        for index, spec in enumerate(formulas):
            formula = self.formulas + index
            formula[0] = Formula(
                FORMS[spec.form], <const double**>self.allocate(len(spec.sums), sizeof(double*)),
                len(spec.sums), spec.whole, spec.divisor, spec.ceiling,
            )
            for k, total in enumerate(spec.sums):
                place = readout_sums.specs.index(total)
                formula.readings[k] = readout_sums.sum_table.sums[place].readings

    cdef bint use_converter(self, Converter converter) except -1:
        return self.counter.use_converter(converter)

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        return self.feed_raw(x, NULL, count, out)

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t piece, fresh, done = 0
        while count:
            piece = min(count, self.due + (WINDOWS - 1) * self.step)
            self.readout_sums.sum_table.used, self.readout_sums.sum_table.in_order = 0, True
            fresh = self.counter.feed_raw(x, raw, piece, self.rows)
            self.finish(fresh, out + done * self.width)
            self.due += fresh * self.step - piece
            x += piece if x != NULL else 0
            raw += piece if raw != NULL else 0
            count -= piece
            done += fresh
        return done

    cdef int finish(self, Py_ssize_t count, double* out) except -1 nogil:
        cdef const SumTable* table = &self.readout_sums.sum_table
        cdef Py_ssize_t i, index, width = self.width
        cdef const double* rows = self.rows
        cdef double* values = self.values
        if table.used > ROWS:
            with gil:
                raise AssertionError("the histogram was read too often")
        cdef bint in_order = table.in_order and table.used == count
        if in_order and width == 1:
            apply(self.loops, self.formulas, count, out)
            return 0
        for index in range(width):
            apply(self.loops, self.formulas + index, table.used, values)
            if in_order:
                for i in range(count):
                    out[i * width + index] = values[i]
            else:
                for i in range(count):
                    out[i * width + index] = values[<Py_ssize_t>rows[i]] if rows[i] >= 0 else NAN
        return 0


cdef void apply(
    const WeightLoops* loops, const Formula* formula, Py_ssize_t count, double* out
) noexcept nogil:
    cdef const double* x = formula.readings[0]
    cdef const double* y
    cdef double whole = formula.whole, divisor = formula.divisor, ceiling = formula.ceiling
    cdef double unit = 1 / divisor
    cdef Py_ssize_t i, k
    for k in range(1, formula.n_sums):
        y = formula.readings[k]
        if formula.form == PRODUCT:
            for i in range(count):
                out[i] = x[i] * y[i]
        else:
            for i in range(count):
                out[i] = x[i] + y[i]
        x = out
    if formula.form == LOG:
        loops.logs(x, count, out)
        x = out
    if formula.form == ROOT:
        for i in range(count):
            out[i] = sqrt(lesser(greater(x[i], 0), ceiling))
    elif formula.form == SHORTFALL:
        for i in range(count):
            out[i] = lesser(greater((whole - x[i]) / divisor, 0), ceiling)
    else:
        for i in range(count):
            out[i] = lesser(greater(x[i] * unit, 0), ceiling)


@cython.final
cdef class SharedValues(Buffers):
    """The values of one kernel for the latest block, which several `Columns` hand out."""

    cdef Kernel kernel
    cdef double* values
    cdef Py_ssize_t room  # rows of values

    def __init__(self, Kernel kernel not None):
        self.kernel = kernel

    cdef int feed(self, const double* x, const int16_t* raw, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t rows = max(completed(self.kernel.due, self.kernel.step, count), 1)
        if rows > self.room:
            with gil:
                self.owned.clear()
            self.room = 0
            self.values = <double*>self.allocate(2 * rows * self.kernel.width, sizeof(double))
            self.room = 2 * rows
        self.kernel.feed_raw(x, raw, count, self.values)
        return 0


@cython.final
cdef class Columns(Kernel):
    """Value `index` of every `parts` of a shared kernel.

    All the parts must be fed each block in turn, part 0 first, since that one feeds the kernel.
    """

    cdef SharedValues shared
    cdef Py_ssize_t index, parts

    def __init__(self, plan, SharedValues shared not None, Py_ssize_t index, Py_ssize_t parts):
        if not 0 <= index < parts or shared.kernel.width % parts:
            raise ValueError("the parts must divide the kernel's values")
        super().__init__(plan, shared.kernel.width // parts)
        self.shared, self.index, self.parts, self.slow = shared, index, parts, shared.kernel.slow

    cdef bint use_converter(self, Converter converter) except -1:
        return self.index > 0 or self.shared.kernel.use_converter(converter)

    cdef Py_ssize_t feed(self, const double* x, Py_ssize_t count, double* out) except -1 nogil:
        return self.feed_raw(x, NULL, count, out)

    cdef Py_ssize_t feed_raw(
        self, const double* x, const int16_t* raw, Py_ssize_t count, double* out
    ) except -1 nogil:
        cdef Py_ssize_t i, parts = self.parts, done = completed(self.due, self.step, count)
        if self.index == 0:
            self.shared.feed(x, raw, count)
        self.due += done * self.step - count
        if self.due != self.shared.kernel.due or done > self.shared.room:
            with gil:
                raise AssertionError("kernels that share their work must take the same blocks")
        cdef const double* values = self.shared.values + self.index
        for i in range(done * self.width):
            out[i] = values[i * parts]
        return done
