import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model import on_hull

from dmrp_mpi.protocol.hull import graham_scan, on_boundary

whole_points = st.lists(st.tuples(st.integers(-5, 5), st.integers(-5, 5)), max_size=25)


def test_corners_run_counter_clockwise_from_the_lowest():
    assert graham_scan([(2, 2), (1, 1), (0, 2), (1, 0), (2, 0), (0, 0), (0, 1)]) == [5, 4, 0, 2]


@settings(max_examples=300)
@given(
    whole_points,
    st.sampled_from([1, 0.1, 1e-200, 7.3e150]),
    st.sampled_from([0, 0.3, -4321, 5e7]),
)
def test_the_boundary_is_the_exact_one_at_any_scale_and_offset(points, scale, offset):
    rounded = [((x + offset) * scale, (y - offset) * scale) for x, y in points]
    assert on_boundary(rounded) == [i for i, point in enumerate(points) if on_hull(points, point)]


@pytest.mark.parametrize("points", [[], [(1, 1)], [(1, 1)] * 3, [(0, 0), (2, 2), (1, 1)]])
def test_without_an_area_every_point_is_on_the_boundary(points):
    assert on_boundary(points) == list(range(len(points)))


def test_a_point_only_just_inside_is_inside():
    assert on_boundary([(0, 0), (2, 0), (1, 1e-9), (1, 1)]) == [0, 1, 3]
