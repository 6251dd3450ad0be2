cimport cython


@cython.final
cdef class Freshness:
    cdef readonly long long delivered
    cdef object _schedule
    cdef double _latency_sum, _latency_max, _area, _age_max
    cdef dict _newest

    @cython.locals(count=cython.longlong, first=cython.longlong, newest=dict, ordered=list)
    cpdef deliver(self, list series, double now)

    @cython.locals(known=double, since=double)
    cdef _renew(self, sensor, double made_at, double now)
