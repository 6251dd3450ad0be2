cimport cython

from dmrp_mpi.protocol.collecting.buffer cimport Buffer
from dmrp_mpi.protocol.repeats.sensor cimport worth_repeating


@cython.final
cdef class Source:
    cdef readonly object node
    cdef readonly Buffer buffer
    cdef readonly long long made, overflowed
    cdef object _capacity, _reading_bytes
    cdef long long _released

    cpdef make_readings(self, long long made)

    @cython.locals(available=cython.longlong)
    cpdef on_collect(self, asker, long long made, long long arrived, send)

    cpdef end_tour(self, long long made, long long arrived)
    cdef _release(self, long long arrived)
    cdef _overflow(self)


@cython.final
cdef class Collector:
    cdef readonly Buffer cargo
    cdef readonly set awaited
    cdef object _asker, _send, _made
    cdef dict _arrived, _losses
    cdef set _emptied
    cdef int _retries

    cpdef collect(self, sensors, made)
    cpdef on_data(self, sensor, data)
    cpdef on_lost(self, sensors)
    cdef _ask(self, list sensors)
