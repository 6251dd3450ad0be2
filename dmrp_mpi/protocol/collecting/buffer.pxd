cimport cython


@cython.final
cdef class Buffer:
    cdef readonly long long size
    cdef readonly list series
    cdef dict _newest

    @cython.locals(newest=list)
    cpdef add(self, origin, long long first, long long last)

    @cython.locals(
        oldest=list, other=list, first=cython.longlong, last=cython.longlong,
        dropped=cython.longlong,
    )
    cpdef drop_oldest(self, long long count)
