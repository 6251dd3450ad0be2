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


@pytest.mark.parametrize("steps", range(40))
def test_sixteen_last_places_from_an_edge_still_count_as_on_it(steps):
    # The edge slants at 3 in 4, so a step up is 4/5 of a last place away from it.
    point = (0.5, 0.375 + steps * 2.0**-52)
    assert (3 in on_boundary([(0, 0), (1, 0.75), (0, 1), point])) == (steps <= 20)


def test_directions_that_floats_cannot_tell_apart_are_still_ordered():
    large = 2.0**52
    corners = [(0, 0), (large + 2, large + 1), (large + 1, large), (0, large)]
    assert graham_scan(corners) == [0, 2, 1, 3]


@pytest.mark.parametrize("unit", [5e-324, 1e-310, 4e307])
def test_the_smallest_and_largest_floats_have_a_hull(unit):
    square = [(0, 0), (4, 0), (4, 4), (0, 4), (2, 2), (2, 0)]
    assert on_boundary([(x * unit, y * unit) for x, y in square]) == [0, 1, 2, 3, 5]
