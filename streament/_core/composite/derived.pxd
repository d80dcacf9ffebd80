# Half the differences of samples `lag` apart, rounded so that equal steps are equal in any unit.
cdef void take_slopes(const double* x, Py_ssize_t count, Py_ssize_t lag, double* out) noexcept nogil
