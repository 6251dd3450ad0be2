"""Slow, obvious answers to compare the solvers with, and networks to ask about."""

from itertools import combinations, pairwise

import networkx as nx
from hypothesis import strategies as st

from dmrp_mpi.network.network import Network


def brute_force(network, sensors=None):
    """The fewest moves of a closed walk that serves `sensors` (by default, everyone)."""
    graph = network.to_networkx()
    serves = {node: frozenset([node, *graph[node]]) for node in graph}
    states = {
        (network.base, frozenset(graph if sensors is None else sensors) - serves[network.base])
    }
    seen, moves = set(states), 0
    while (network.base, frozenset()) not in states:
        states = {(v, left - serves[v]) for u, left in states for v in graph[u]} - seen
        seen |= states
        moves += 1
    return moves


def steiner_size(graph, terminals):
    others = set(graph) - set(terminals)
    return next(
        len(terminals) + count - 1
        for count in range(len(others) + 1)
        for extra in combinations(others, count)
        if nx.is_connected(graph.subgraph([*terminals, *extra]))
    )


def is_route(network, route):
    graph = network.to_networkx()
    return (
        route[0] == route[-1] == network.base
        and all(graph.has_edge(*step) for step in pairwise(route))
        and nx.is_dominating_set(graph, route)
    )


def network_of(graph, base=None):
    return Network.from_networkx(graph, base=base)


@st.composite
def networks(draw, most_nodes=14):
    """Any connected graph with any base: a tree, often a deep one, and some more edges."""
    rng = draw(st.randoms(use_true_random=True))
    nodes = most_nodes - draw(st.integers(0, most_nodes - 1))
    graph = nx.empty_graph(nodes)
    reach = rng.choice([2, 4, nodes])
    graph.add_edges_from((v, rng.randrange(max(0, v - reach), v)) for v in range(1, nodes))
    for _ in range(rng.choice([0, 2, nodes // 3, nodes // 2, nodes, 3 * nodes])):
        graph.add_edge(rng.randrange(nodes), rng.randrange(nodes))
    return network_of(graph, rng.randrange(nodes))
