cimport cython
from libc cimport math

cdef double _SHORT_CHORD


@cython.final
cdef class Ruler:
    cdef readonly object points
    cdef readonly bint globe
    cdef readonly double rounding
    cdef double[::1] _numbers

    @cython.locals(x=double, y=double, z=double, line=double, arc=double, rise=double)
    cpdef double between(self, int first, int second) noexcept
