"""GraphML, parsed by networkx."""

import networkx as nx

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.readers.graph_sites import of_networkx
from dmrp_mpi.network.readers.markup import parse
from dmrp_mpi.network.readers.sites import Choices, Sites, library_faults
from dmrp_mpi.network.readers.source import Source


def read(source: Source, choices: Choices) -> Sites:
    root = parse(source.text)  # within our limits, which networkx does not have
    if (graphs := len(root.findall("graph"))) != 1:
        raise InputError(f"the GraphML holds {graphs} graphs, not one")
    if any(node.get("id") is None for node in root.iter("node")) or any(
        edge.get(end) is None for edge in root.iter("edge") for end in ("source", "target")
    ):
        raise InputError("the GraphML has a node with no id, or an edge that lacks an end")
    del root
    with library_faults("GraphML"):
        graph = nx.parse_graphml(source.text.lstrip(), force_multigraph=True)
    sites = of_networkx(graph, graph, choices)
    sites.notes.insert(0, "GraphML")
    return sites
