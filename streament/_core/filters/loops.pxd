# What loops.h declares and describes.

cdef extern from "filters/loops.h" nogil:
    enum:
        FILTER_BATCH, BOX_LANES, BOX_LEAD

    ctypedef struct Box:
        Py_ssize_t length, block, place
        double edge
        double* ring

    ctypedef struct Taps:
        const double* weights
        const ptrdiff_t* lags
        Py_ssize_t count

    ctypedef struct Periods:
        const double* weights
        const ptrdiff_t* lags
        const double* interpolators
        Py_ssize_t count, points

    ctypedef struct FilterLoops:
        bint (*copy_samples)(const double*, Py_ssize_t, double*) noexcept nogil
        void (*fill_gaps)(const double*, Py_ssize_t, double*) noexcept nogil
        void (*slide)(Box*, const double*, Py_ssize_t, double*) noexcept nogil
        void (*convolve)(const Taps*, const double*, Py_ssize_t, double*) noexcept nogil
        void (*divide)(
            const double*, const double*, double, const double*, Py_ssize_t, double*
        ) noexcept nogil
        void (*weigh_periods)(
            const Periods*, const double*, const double*, Py_ssize_t, double*
        ) noexcept nogil
        bint (*repeats)(const double*, Py_ssize_t, Py_ssize_t) noexcept nogil
