cdef int _FIRST_ANSWER, _LAST_ANSWER

cpdef bint is_answer(int kind) noexcept
cpdef bint is_for_mule(int kind, int one) except -1
cpdef Py_ssize_t payload_bytes(int kind, data) except -1
cpdef Py_ssize_t frames(Py_ssize_t payload) except -1
