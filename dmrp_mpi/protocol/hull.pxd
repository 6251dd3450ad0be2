cimport cython

cdef double _PRODUCT_ERROR
cdef int _ROUNDING, _DISTANCE_ERROR


@cython.final
cdef class _GridPoint:
    cdef readonly Py_ssize_t index
    cdef readonly double slant
    cdef double x, y


@cython.locals(corner=_GridPoint)
cpdef list graham_scan(points)

@cython.locals(grid=list, corners=list, corner=_GridPoint, point=_GridPoint, place=Py_ssize_t)
cpdef list on_boundary(points)

@cython.locals(largest=double, x=double, y=double, first=double, second=double)
cdef list _on_grid(points)

@cython.locals(shift=double)
cdef double _whole(double value) noexcept

@cython.locals(lowest=_GridPoint, point=_GridPoint)
cdef list _corners(list grid)

@cython.locals(point=_GridPoint, rise=double, ordered=list, place=Py_ssize_t)
cdef list _in_polar_order(_GridPoint lowest, list grid)

@cython.locals(dx=object, dy=object)
cpdef tuple _exact_polar_order(_GridPoint lowest, _GridPoint point)

@cython.locals(left=double, right=double)
cdef double _turn(_GridPoint a, _GridPoint b, _GridPoint c) except? -1

@cython.locals(
    x=double, y=double, dx=double, dy=double, length=double, cross=double,
    surely_on=double, surely_off=double, point=_GridPoint,
)
cdef _add_those_on_edge(_GridPoint start, _GridPoint end, list points, set found)

@cython.locals(x=object, y=object)
cdef object _exact_cross(_GridPoint a, _GridPoint b, _GridPoint c)
