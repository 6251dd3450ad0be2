"""A sweep's networks: those that rank 0 reads, and the fields that workers make for themselves."""

import hashlib
import logging
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.generate import field_name, generate
from dmrp_mpi.network.loading import as_network
from dmrp_mpi.network.network import Network, amended
from dmrp_mpi.network.vocabulary import READING_OPTIONS
from dmrp_mpi.results import RunResult, SolveResult

# What tells networks apart in a sweep's file: the name, and which measured links count.
Label = tuple[str, str | None, float | None]


class Field(NamedTuple):
    """The arguments of `generate`."""

    nodes: int
    degree: float
    layout: Any
    seed: int

    def make(self) -> Network:
        log = logging.getLogger(generate.__module__)
        was_disabled, log.disabled = log.disabled, True  # A sweep warns once for a whole kind.
        try:
            return generate(self.nodes, self.degree, layout=self.layout, seed=self.seed)
        finally:
            log.disabled = was_disabled


class Site(NamedTuple):
    """Stands for one network, in the few bytes that travel with every run."""

    label: Label
    field: Field | None = None
    # The arguments of `run` that read it, unless it was given as an object.
    typed: tuple[str, ...] | None = None
    # A hash of the nodes' data, which a sensor rule reads and the fingerprint leaves out.
    data: str | None = None

    @property
    def name(self) -> str:
        return self.label[0]


class Group(NamedTuple):
    """What one row of the summary covers: a network, or all the fields of one kind."""

    name: str
    nodes: int
    reading: Mapping[str, Any]
    sites: Sequence[Site]


class Identity(NamedTuple):
    nodes: int
    edges: int
    range: float | None
    base: int
    fingerprint: str

    @classmethod
    def of(cls, network: Network | RunResult | SolveResult) -> "Identity":
        return cls(network.nodes, network.edges, network.range, network.base, network.fingerprint)

    def __str__(self) -> str:
        return (
            f"{self.nodes} nodes, {self.edges} edges, range {self.range}, "
            f"base {self.base}, fingerprint {self.fingerprint}"
        )


def label_of(name: str, reading: Mapping[str, Any] | None) -> Label:
    links, least = (reading or {}).get("links"), (reading or {}).get("min_pdr")
    return name, None if links is None else str(links), least if isinstance(least, float) else None


def read_networks(
    instances: Sequence[Any], readings: Sequence[Mapping[str, Any]], *, with_data: bool
) -> dict[Site, Network]:
    """Each instance, read in each way."""
    read = [(each, how, as_network(each, **how)) for each, how in product(instances, readings)]
    distinct = {(label_of(net.name, net.reading), Identity.of(net)) for _, _, net in read}
    namesakes = Counter(label for label, _ in distinct)
    sites: dict[Label, Site] = {}
    networks: dict[Site, Network] = {}
    for instance, how, network in read:
        is_file = isinstance(instance, str | os.PathLike)
        if namesakes[label_of(network.name, network.reading)] > 1:
            if is_file:
                raise InputError(
                    f"two different networks are named {network.name}: rename one file"
                )
            network = amended(network, name=f"{network.name}-{network.fingerprint[:8]}")
        if with_data:
            network = network.with_data()
        label = label_of(network.name, network.reading)
        typed = _typed(instance, how) if is_file else None
        site = Site(label, None, typed, _data_hash(network) if with_data else None)
        if sites.setdefault(label, site).data != site.data:
            raise InputError(f"two networks named {network.name} hold different data: rename one")
        networks.setdefault(sites[label], network)
    return networks


def group_of(site: Site, network: Network) -> Group:
    reading = {name: value for name, value in network.reading.items() if name in READING_OPTIONS}
    return Group(site.name, network.nodes, reading, [site])


def kind_of(nodes: int, degree: float, layout: str, count: int) -> Group:
    """Fields 0 to `count` - 1 of one kind."""
    name = field_name(nodes, degree, layout, 0).removesuffix("-s0")
    fields = (Field(int(nodes), float(degree), layout, seed) for seed in range(count))
    sites = [Site((field_name(*field), None, None), field) for field in fields]
    return Group(name, int(nodes), {}, sites)


def _typed(instance: "str | os.PathLike[str]", reading: Mapping[str, Any]) -> tuple[str, ...]:
    path = os.fspath(instance)
    words = [os.path.join(os.curdir, path) if path.startswith("-") else path]
    for name, value in reading.items():
        flag = "--3d" if name == "three_d" else f"--{name.replace('_', '-')}"
        if isinstance(value, Mapping):
            value = ",".join(f"{role}={column}" for role, column in value.items())
        if value is not None and value is not False:
            words.append(flag if value is True else f"{flag}={value}")
    return tuple(words)


def _data_hash(network: Network) -> str | None:
    if not any(network.data or ()):
        return None
    digest = hashlib.sha256()
    for row in network.data or ():
        digest.update(ascii(dict(row)).encode())
    return digest.hexdigest()
