from dmrp_mpi.protocol.mule cimport Mule

cdef int MULE, NUMBERNODES, REQUEST, SERVE


cdef class RepeatingMule(Mule):
    cdef int _retries, _asked_again
    cdef dict _losses

    cpdef on_arrival(self, tuple neighbours, coordinates)
    cpdef on_lost(self, int kind, sensors)
    cpdef on_table(self, sensor, neighbours)
    cpdef on_serve_ack(self, sensor)
    cdef _give_up(self, bint requested, frozenset sensors)
    cdef _set_silent(self, frozenset sensors)
    cdef _serve(self, sensors)
    cdef _request(self, sensors)
    cdef _move(self)
