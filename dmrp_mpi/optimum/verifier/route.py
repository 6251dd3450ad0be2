"""Checking a result's route, its fleet's routes, and whom it says was left unserved."""

from collections.abc import Sequence
from itertools import pairwise

from dmrp_mpi.errors import CheckError
from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.verifier.claims import Claims, agrees

# Fields that depend on what the radio did, or on when each mule moved.
_FOR_A_REPLAY = ("lost", "energy", "joules", "tour", "served_at")


def check_route(network: Network, claims: Claims) -> int:
    """Returns how many dead sensors it passes by."""
    if "routes" in claims:
        _check_fleet(network, claims)
    for mule, route in enumerate(claims.get("routes", [claims["route"]])):
        if claims.get("rounds", len(route)) < len(route) - 1:
            raise CheckError(
                f"the result claims rounds {claims['rounds']}, "
                f"but mule {mule} makes {len(route) - 1} moves"
            )
    _check_walk(network, claims["route"], "")
    passed_by = _check_service(network, claims)
    _check_figures(network, claims)
    return passed_by


def unconfirmed(claims: Claims) -> tuple[str, ...]:
    """The fields of a run on a real radio, or of a fleet, that its route does not settle."""
    longest = max(map(len, claims.get("routes", [claims["route"]]))) - 1
    open_to_doubt = {
        "unserved": _is_lossy(claims),
        "dead": "dead_share" in claims.get("settings", {}),
        "rounds": claims.get("rounds", longest) > longest,
        "messages": "lost" in claims,
    } | dict.fromkeys(_FOR_A_REPLAY, True)
    return tuple(name for name, is_open in open_to_doubt.items() if is_open and name in claims)


def _is_lossy(claims: Claims) -> bool:
    """Whether a living sensor within range can go unserved."""
    return any(claims.get("settings", {}).get(name) for name in ("loss", "edge_loss", "links"))


def _name(network: Network, node: int) -> str:
    is_plain = not 0 <= node < network.nodes or network.ids[node] == str(node)
    return str(node) if is_plain else f"{node} (id {network.ids[node]})"


def _check_walk(network: Network, route: Sequence[int], whose: str) -> None:
    if not route:
        raise CheckError(f"{whose}the route is empty; one of no moves holds just the base")
    for step, node in enumerate(route):
        if not 0 <= node < network.nodes:
            raise CheckError(
                f"{whose}step {step} goes to {node}; the nodes are 0 to {network.nodes - 1}"
            )
    for verb, node in ("starts", route[0]), ("ends", route[-1]):
        if node != network.base:
            raise CheckError(
                f"{whose}the route {verb} at {_name(network, node)}, "
                f"not at the base {_name(network, network.base)}"
            )
    for step, (here, there) in enumerate(pairwise(route), start=1):
        if there not in network.neighbours(here):
            raise CheckError(
                f"{whose}step {step} goes from {_name(network, here)} to {_name(network, there)}, "
                "which are not neighbours"
            )


def _check_fleet(network: Network, claims: Claims) -> None:
    routes = claims["routes"]
    mules = claims.get("settings", {}).get("mules", max(len(routes), 1))
    if len(routes) != mules or not routes:
        raise CheckError(f"there are {len(routes)} routes for {mules!r:.40} mules")
    for mule, route in enumerate(routes):
        _check_walk(network, route, f"mule {mule}: ")
    if list(claims["route"]) != [network.base, *(node for route in routes for node in route[1:])]:
        raise CheckError("the route is not the mules' routes joined end to end")


def _check_service(network: Network, claims: Claims) -> int:
    stops = set(claims["route"])
    missed = set(range(network.nodes)) - stops
    for node in stops:
        missed.difference_update(network.neighbours(node).tolist())
    dead = _dead(network, claims)
    if living := missed - dead:
        others = f", and {len(living) - 1} more" if len(living) > 1 else ""
        raise CheckError(f"the route misses sensor {_name(network, min(living))}{others}")
    for node in claims.get("unserved", ()):
        if not 0 <= node < network.nodes or node in dead:
            raise CheckError(f"unserved lists {node}, which is no living sensor")
        if not _is_lossy(claims):
            raise CheckError(f"unserved lists {node}, but the route serves everyone")
        if node in stops:
            raise CheckError(f"unserved lists {_name(network, node)}, but the mule stands on it")
    return len(missed)


def _dead(network: Network, claims: Claims) -> set[int]:
    """A route may pass these by, so the list must be one that the settings can give."""
    dead, settings = set(claims.get("dead", ())), claims.get("settings", {})
    for node in dead:
        if not 0 <= node < network.nodes or node == network.base:
            raise CheckError(f"dead lists {node}, which is no sensor")
    named, listed = set(settings.get("dead", ())), {network.ids[node] for node in dead}
    if odd := (named - listed if settings.get("dead_share") else named ^ listed):
        raise CheckError(f"dead and the settings disagree about the sensor with id {min(odd)}")
    return dead


def _check_figures(network: Network, claims: Claims) -> None:
    route = claims["route"]
    for key, actual in ("moves", len(route) - 1), ("distance", network.distance(route)):
        if key in claims and not agrees(claims[key], actual):
            found = "the network has no positions" if actual is None else f"the route has {actual}"
            raise CheckError(f"the result claims {key} {claims[key]}, but {found}")
    if "route_ids" not in claims:
        return
    ids = claims["route_ids"]
    if len(ids) != len(route):
        raise CheckError(f"route_ids has {len(ids)} entries, but the route has {len(route)}")
    for step, (node, claimed) in enumerate(zip(route, ids, strict=True)):
        if claimed != network.ids[node]:
            raise CheckError(
                f"route_ids has {claimed!r} at step {step}, "
                f"but the id of node {node} is {network.ids[node]!r}"
            )
