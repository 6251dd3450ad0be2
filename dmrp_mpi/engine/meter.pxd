cimport cython

from dmrp_mpi.protocol.messages cimport frames, is_answer, payload_bytes

cdef int CUSTOM, LOST, TABLE


@cython.final
cdef class Meter:
    cdef readonly long long[18] counts
    cdef readonly long long more_bytes, more_frames
    cdef readonly object sent, received, attojoules
    cdef bint _per_sensor

    @cython.locals(kind=int, payload=Py_ssize_t)
    cpdef count(self, tuple envelope)

    @cython.locals(kind=int)
    cdef _count_by_node(self, tuple envelope)

    cpdef add(self, Meter other)
