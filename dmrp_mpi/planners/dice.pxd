cimport cython
from libc.stdint cimport uint64_t

cdef uint64_t _64_BITS, _GOLDEN, _FIRST_FACTOR, _SECOND_FACTOR


@cython.final
cdef class Dice:
    cdef uint64_t _state

    cpdef int below(self, uint64_t limit) noexcept
    cpdef double fraction(self) noexcept

    @cython.locals(bits=uint64_t)
    cdef uint64_t _bits(self) noexcept
