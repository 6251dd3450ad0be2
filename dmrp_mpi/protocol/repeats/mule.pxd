cimport cython

from dmrp_mpi.protocol.mule cimport Mule
from dmrp_mpi.protocol.repeats.sensor cimport worth_repeating

cdef int MULE, NUMBERNODES, REQUEST, SERVE, SERVE_ACK, TABLE


cdef class RepeatingMule(Mule):
    cdef int _retries
    cdef dict _losses

    cpdef on_lost(self, int kind, sensors)

    @cython.locals(again=list)
    cdef frozenset _repeat(self, int kind, sensors, data)

    cdef _give_up_serving(self, frozenset sensors)
    cdef _set_silent(self, frozenset sensors)
    cdef _serve(self, sensors)
    cdef _request(self, sensors)
