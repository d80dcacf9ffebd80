# Hands out the loops of loops.h, as built for one instruction set.

from streament._core.filters.loops cimport FilterLoops


cdef extern from "filters/loop_bodies.h":
    const FilterLoops filter_loops


def address():
    return <size_t>&filter_loops
