include "sums.pxi"
