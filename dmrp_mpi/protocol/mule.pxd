cimport cython

from dmrp_mpi.protocol.own.referee cimport Referee

cdef int LOST, MOVE, MULE, NUMBERNODES, REQUEST, SERVE, SERVE_ACK
cdef tuple HANDLERS


cdef class Mule:
    cdef readonly int number
    cdef readonly bint travelling, finished
    cdef readonly list route
    cdef readonly set awaited
    cdef readonly object stop
    cdef Referee _referee
    cdef bint _ack
    cdef object _send, _stopwatch
    cdef dict _at_every_stop, _parents, _counts

    @cython.locals(seen=dict)
    cpdef bint on_arrival(self, tuple neighbours, coordinates) except -1
    cpdef take_turn(self)
    cpdef on_serve_ack(self, sensor)
    cpdef on_numbernodes(self, sensor, count)
    cpdef on_lost(self, int kind, sensors)
    cdef _serve(self, sensors)
    cdef tuple _where(self)
    cdef _request(self, sensors)
    cdef _move(self)


@cython.locals(kind=int, place=Py_ssize_t)
cpdef deliver_to_mule(Mule mule, tuple envelope)
