"""Networks with a radio, and plans to fly over them, for hypothesis to draw."""

from dataclasses import replace
from random import Random

import numpy as np
from hypothesis import strategies as st
from model import networks

from dmrp_mpi import Network, Planner


@st.composite
def radios(draw):
    network = draw(networks())
    # At 30 times the size, some links are past the 87.7 m where the price changes.
    scale = draw(st.sampled_from([1, 30]))
    network = Network.from_positions(
        network.positions * scale, network.range * scale * 1.0001, base=network.base
    )
    if draw(st.booleans()):
        quality = np.random.default_rng(draw(st.integers(0, 9))).uniform(0.5, 1, 2 * network.edges)
        network = replace(network, quality=quality)
    others = [node for node in range(network.nodes) if node != network.base]
    return network, {
        "seed": draw(st.integers(0, 99)),
        "dead": draw(st.sets(st.sampled_from(others), max_size=3)) if others else set(),
        "loss": draw(st.sampled_from([0, 0.1, 0.4])),
        "edge_loss": draw(st.sampled_from([0, 0.5])),
        "retries": draw(st.integers(0, 3)),
        "energy": draw(st.sampled_from(["cc2420", "first-order"])),
        "broadcast": draw(st.booleans()),
    }


class Told(Planner):
    def __init__(self, routes):
        self.routes = routes

    def plan(self, network):
        return self.routes[0]

    def plan_fleet(self, network, mules, max_length):
        return self.routes


@st.composite
def plans(draw, network, mules):
    """Each mule's stops, no two on one spot. Points are off the grid on which nodes often lie."""
    random = Random(draw(st.integers(0, 999)))
    routes = []
    for _ in range(mules):
        others = [node for node in range(network.nodes) if node != network.base]
        stops = random.sample(others, random.randint(0, min(4, len(others))))
        for _ in range(random.randint(0, 3) if network.quality is None else 0):
            near = random.choice(network.positions.tolist())
            point = tuple(x + random.uniform(-1, 1) * network.range for x in near)
            stops.insert(random.randint(0, len(stops)), point)
        routes.append(stops)
    return routes


def in_pieces(network):
    """The same nodes at a range that seldom connects them."""
    reach = network.range * 0.6
    return Network.from_positions(network.positions, reach, base=network.base, allow_pieces=True)


def keywords(network, radio):
    return radio | {"dead": [network.ids[node] for node in radio["dead"]]}
