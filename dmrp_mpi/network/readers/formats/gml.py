"""The Graph Modelling Language, parsed by networkx."""

import re

import networkx as nx

from dmrp_mpi.network import limits
from dmrp_mpi.network.readers.deployment import Deployment, ReadOptions
from dmrp_mpi.network.readers.faults import library_faults
from dmrp_mpi.network.readers.graph_nodes import of_networkx
from dmrp_mpi.network.readers.source import Source

_GRAPH = re.compile(r"^[ \t]*+graph\s*+\[", re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*+"|[^\s\[\]]++|(\[)|(\])')
# networkx would read 1e-05 as the number 1 and then a key.
_BARE_EXPONENT = re.compile(r'("[^"]*+")|(?<![\w.])(\d++)(?=[eE][-+]?\d)')


def read(source: Source, options: ReadOptions) -> Deployment:
    text = source.text
    limits.check_items(sum(map(text.count, (" ", "\t", "\n", "[", '"'))) // 5)
    depth = 0
    for count, token in enumerate(_TOKEN.finditer(text)):
        limits.check_depth(depth := depth + bool(token[1]) - bool(token[2]))
        limits.check_items(count)
    text = _BARE_EXPONENT.sub(lambda found: found[1] or f"{found[2]}.0", text)
    if "multigraph" not in text:  # Many files repeat an edge and do not say so.
        text = _GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1)
    with library_faults("GML"):
        graph = nx.parse_gml(text, label="id")
    labels = [str(row.get("label", "")).strip() for row in graph.nodes.values()]
    are_ids = all(labels) and len(set(labels)) == len(labels)
    title = f"GML, with ids from {'label' if are_ids else 'id'!r}"
    return of_networkx(graph, labels if are_ids else graph, options, title)
