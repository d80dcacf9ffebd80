from libc.stdint cimport int64_t

from streament._core.kernel cimport Buffers, Kernel
from streament._core.pairs.scans cimport Run, Scans


cdef class PairSum(Buffers):
    # Something added up over the pairs of a window's vectors. The total is held in integers, so
    # recounting and sliding give the same bits. A window is known by where in the series it
    # starts, and `owner` is the kernel to report work to.
    cdef const Scans* scans
    cdef Embedding vectors
    cdef Py_ssize_t count  # vectors in a window
    cdef Py_ssize_t theiler  # vectors this close in time, or closer, are no pair
    cdef bint squared  # distances are Euclidean and squared, rather than Chebyshev
    cdef double limit  # a distance up to this is a match
    cdef double reach  # a pair adds nothing if its first samples are further apart
    cdef double pair_cost  # nanoseconds to visit a pair, roughly
    cdef double work  # nanoseconds that the latest recount took, by the same estimate
    cdef double* distances  # scratch: those of one run

    # What a subclass supplies.
    cdef void rescale(self, double deviation) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef double value(self, Kernel owner, Py_ssize_t first) except? -1 nogil

    # Add (sign 1) or remove (sign -1) the pairs in `distances`, of which `within` match.
    cdef void take(self, const Run* run, Py_ssize_t within, int64_t sign) noexcept nogil

    # Sum over a series of one window afresh. `add_all_pairs` ignores `theiler`.
    cdef int recount(self, Kernel owner) except -1 nogil
    cdef int add_all_pairs(self, Kernel owner) except -1 nogil

    # Nanoseconds to slide through so many samples of one loaded series, and what must come first.
    cdef double slide_cost(self, Py_ssize_t steps) noexcept nogil
    cdef int prepare(self, Py_ssize_t steps) except -1 nogil

    # Move on from the window at `first` by `steps` samples.
    cdef int slide(self, Kernel owner, Py_ssize_t first, Py_ssize_t steps) except -1 nogil

    # Take the pairs of one complete vector with those from start to stop.
    cdef int visit(
        self, Kernel owner, const double** columns, Py_ssize_t probe, Py_ssize_t start,
        Py_ssize_t stop, int64_t sign,
    ) except -1 nogil

    # The least Chebyshev distance among the vectors from start to stop. If they are sorted,
    # pairs that are close in time count too.
    cdef double nearest(
        self, Kernel owner, const double** columns, Py_ssize_t start, Py_ssize_t stop,
        bint is_sorted,
    ) except -1 nogil

    # How many pairs of complete vectors the window at `first` has.
    cdef int64_t pairs(self, Py_ssize_t first) noexcept nogil


cdef enum:
    VISIT_COST = 15  # nanoseconds, besides those of the pairs


cdef double match_radius(double tolerance, double deviation) noexcept nogil
