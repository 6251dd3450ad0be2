"""What a run with ACKs must give, worked out with sets and no messages; and networks to try."""

from collections import Counter

from hypothesis import strategies as st

from dmrp_mpi import Network


def on_hull(points, point):
    """True if some line through `point` has no point on its right. Exact for whole numbers."""
    x, y = point
    others = [(a - x, b - y) for a, b in points if (a, b) != (x, y)]
    return not others or any(
        all(side * (a * d - b * c) >= 0 for c, d in others) for a, b in others for side in (1, -1)
    )


def expected_run(network, algorithm):
    """The route, the messages by kind, and the unserved sensors."""
    points = [tuple(point) for point in network.positions.tolist()]
    near = [set(network.neighbours(node).tolist()) for node in range(network.nodes)]
    covered, path, route, sent = {network.base}, [network.base], [], Counter()
    while path:
        here = path[-1]
        if here not in route:
            sent["serve"] += len(near[here])
            sent["served"] += sum(len(near[node]) - 1 for node in near[here] - covered)
            covered |= near[here]
        route.append(here)
        around = [points[node] for node in near[here] | {here}]
        asked = {node for node in near[here] if algorithm == "num" or on_hull(around, points[node])}
        if algorithm == "ch-complete" and all(near[node] <= covered for node in asked):
            asked = near[here]
        sent["request"] += len(asked)
        useful = sorted(
            (-len(near[node] - covered), node) for node in asked if near[node] - covered
        )
        if useful:
            path.append(useful[0][1])
        else:
            path.pop()
    messages = {
        "move": len(route) - 1,
        "serve": sent["serve"],
        "serve_ack": sent["serve"],
        "served": sent["served"],
        "served_ack": sent["served"],
        "request": sent["request"],
        "numbernodes": sent["request"],
    }
    unserved = tuple(node for node in range(network.nodes) if node not in covered)
    return tuple(route), {"total": sum(messages.values()), **messages}, unserved


def _lines(length):
    return [(step, 2 * step) for step in range(length)]


def _grids(size):
    return [(x, y) for x in range(size[0]) for y in range(size[1])]


@st.composite
def networks(draw):
    """Small whole coordinates, so that collinear and coincident points are common."""
    point = st.tuples(st.integers(0, 9), st.integers(0, 9))
    points = draw(
        st.one_of(
            st.lists(point, min_size=1, max_size=4),
            st.lists(point, min_size=8, max_size=30),
            st.integers(1, 12).map(_lines),
            st.tuples(st.integers(1, 6), st.integers(1, 6)).map(_grids),
        )
    )
    points = draw(st.permutations(points + draw(st.lists(st.sampled_from(points), max_size=3))))
    reach = Network.from_positions(points, "auto").range * draw(st.sampled_from([1, 1.5, 2.1]))
    return Network.from_positions(points, reach, base=draw(st.integers(0, len(points) - 1)))
