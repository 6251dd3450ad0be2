"""Slow, obvious answers to compare the solvers with, and networks to ask about."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, count, pairwise

import networkx as nx
from hypothesis import strategies as st
from scipy.optimize import linprog

from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.clock import Clock
from dmrp_mpi.optimum.cuts.kernel import Kernel
from dmrp_mpi.optimum.cuts.packing import raise_bound
from dmrp_mpi.optimum.cuts.program import CutProgram
from dmrp_mpi.optimum.graph import neighbour_lists
from dmrp_mpi.optimum.parts import Proof, joined_cuts, joined_route, joined_witnesses, split
from dmrp_mpi.optimum.reduction import reduced, reduced_further

FOR_EVER = Clock(math.inf)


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


def fewest_rounds(network, mules):
    """The least that the longest of so many closed walks can be, if they serve everyone."""
    graph = network.to_networkx()
    serves = {node: frozenset([node, *graph[node]]) for node in graph}
    states = {(network.base, serves[network.base])}
    for rounds in count():
        home = {served for node, served in states if node == network.base}
        choices = combinations_with_replacement(home, mules)
        if any(len(frozenset().union(*choice)) == len(graph) for choice in choices):
            return rounds
        states |= {(v, served | serves[v]) for u, served in states for v in graph[u]}
    return None


def relaxation_by_enumeration(network):
    """The linear program with a row for every set that holds a sensor's neighbourhood."""
    graph = network.to_networkx()
    sensors = set(graph) - {network.base}
    rows = [
        [-((a in inside) != (b in inside)) for a, b in graph.edges]
        for size in range(1, len(graph))
        for inside in map(set, combinations(sensors, size))
        if any(inside.issuperset(graph[sensor]) for sensor in inside)
    ]
    return linprog([1] * network.edges, rows, [-2] * len(rows)).fun


def moves_by_cuts(network, cuts):
    """What a result's `cuts` prove, read as the manual describes them; None if they are wrong."""
    graph = network.to_networkx()
    blocks = [graph.subgraph(nodes) for nodes in nx.biconnected_components(graph)]
    loads, totals = Counter(), Counter()
    for nest in cuts["nests"] if cuts else ():
        for size, weight in zip(nest["sizes"], nest["weights"], strict=True):
            listed = nest["nodes"][:size]
            if network.base in listed:
                return None
            rest = nx.restricted_view(graph, listed, [])
            outside = nx.node_connected_component(rest, network.base)
            if outside & {nest["sensor"], *graph[nest["sensor"]]}:
                return None
            leaving = [frozenset(edge) for edge in nx.edge_boundary(graph, outside)]
            loads.update(dict.fromkeys(leaving, Fraction(weight, cuts["scale"])))
            (block,) = {block for block in blocks for edge in leaving if block.has_edge(*edge)}
            totals[block] += Fraction(weight, cuts["scale"])
    is_valid = max(loads.values(), default=0) <= 1
    return sum(math.ceil(2 * total) for total in totals.values()) if is_valid else None


def parts_of(network):
    """Each part, with the same as a network whose base is node 0."""
    parts = split(neighbour_lists(network, FOR_EVER), network.base, FOR_EVER)
    return [(part, network_of(nx.Graph(dict(enumerate(part.graph))), 0)) for part in parts]


def solved_by_cuts(network, rounds):
    """A result whose bound comes from the relaxation alone."""
    parts = split(neighbour_lists(network, FOR_EVER), network.base, FOR_EVER)
    for part in parts:
        part.proof = Proof(0, ())
        kernel = Kernel(reduced_further(reduced(part.graph, FOR_EVER), FOR_EVER), FOR_EVER)
        list(raise_bound(part, CutProgram(kernel, FOR_EVER), rounds, FOR_EVER))
    return {
        "format": 2,
        "route": joined_route(parts, network.base),
        "lower_bound": sum(part.proof.bound for part in parts),
        "witnesses": joined_witnesses(parts),
        "cuts": joined_cuts(parts),
    }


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
