"""Checking a saved route, and the proof that comes with it. No solver's code is used."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dmrp_mpi.errors import CheckError
from dmrp_mpi.network.loading import NetworkLike, as_network
from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.verifier.claims import claims_of
from dmrp_mpi.optimum.verifier.proof import moves_needed
from dmrp_mpi.results import RunResult, SolveResult

# A proof is checked on a networkx graph, which takes about 600 bytes an edge.
_MOST_EDGES = 4_000_000


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `verify` established about a result whose route is valid."""

    moves: int
    bound_proved: bool
    optimal_proved: bool
    note: str


def verify(network: NetworkLike, result: RunResult | SolveResult | Mapping[str, Any]) -> Verdict:
    """Check that a result's route is a closed walk that serves everyone, and its other claims.

    Raises CheckError for a false claim, and InputError for something that is no result. A bound
    that has no witnesses, or too many to search, is neither proved nor refuted: see the verdict.
    """
    claims = claims_of(result)
    network = as_network(network)
    route = claims["route"]
    moves = len(route) - 1
    _check_network(network, claims)
    _check_walk(network, route)
    _check_service(network, route, claims.get("unserved", ()))
    _check_route_figures(network, claims)
    bound = _claimed_bound(claims, moves)
    proved, note = _check_bound(network, claims, bound)
    optimal = moves == 0 or (proved and bound == moves)
    return Verdict(moves=moves, bound_proved=proved, optimal_proved=optimal, note=note)


def _name(network: Network, node: int) -> str:
    return str(node) if network.ids[node] == str(node) else f"{node} (id {network.ids[node]})"


def _check_network(network: Network, claims: Mapping[str, Any]) -> None:
    for key in ("nodes", "range", "edges", "base", "fingerprint"):
        actual = getattr(network, key)
        if key in claims and not _agrees(claims[key], actual):
            raise CheckError(
                f"the result is for another network: it has {key} {claims[key]}, "
                f"and {network.name} as read here has {actual}{_advice(network, key, claims[key])}"
            )


def _advice(network: Network, key: str, claimed: Any) -> str:
    if key == "base" and 0 <= claimed < network.nodes:
        return f" (as indices); if that is meant, give --base {network.ids[claimed]}"
    return f"; if that is meant, give --range {claimed}" if key == "range" else ""


def _agrees(claimed: Any, actual: Any) -> bool:
    """Equal; or for a measure, rounded to two decimals or more that keep three digits."""
    if not isinstance(actual, float):
        return bool(claimed == actual)
    rounded = claimed in [round(actual, places) for places in range(2, 12)]
    return math.isclose(claimed, actual, rel_tol=1e-3 if rounded else 1e-9)


def _check_walk(network: Network, route: Sequence[int]) -> None:
    if not route:
        raise CheckError("the route is empty; one of no moves holds just the base")
    for step, node in enumerate(route):
        if not 0 <= node < network.nodes:
            raise CheckError(f"step {step} goes to {node}; the nodes are 0 to {network.nodes - 1}")
    for verb, node in ("starts", route[0]), ("ends", route[-1]):
        if node != network.base:
            raise CheckError(
                f"the route {verb} at {_name(network, node)}, "
                f"not at the base {_name(network, network.base)}"
            )
    for step, (here, there) in enumerate(pairwise(route), start=1):
        if there not in network.neighbours(here):
            raise CheckError(
                f"step {step} goes from {_name(network, here)} to {_name(network, there)}, "
                "which are not neighbours"
            )


def _check_service(network: Network, route: Sequence[int], said_unserved: Sequence[int]) -> None:
    missed = set(range(network.nodes)).difference(route)
    for node in set(route):
        missed.difference_update(network.neighbours(node).tolist())
    if missed:
        others = f", and {len(missed) - 1} more" if len(missed) > 1 else ""
        raise CheckError(f"the route misses sensor {_name(network, min(missed))}{others}")
    if said_unserved:
        raise CheckError(f"unserved lists {said_unserved[0]}, but the route serves everyone")


def _check_route_figures(network: Network, claims: Mapping[str, Any]) -> None:
    route = claims["route"]
    for key, actual in ("moves", len(route) - 1), ("distance", network.distance(route)):
        if key in claims and not _agrees(claims[key], actual):
            raise CheckError(f"the result claims {key} {claims[key]}, but the route has {actual}")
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


def _claimed_bound(claims: Mapping[str, Any], moves: int) -> int | None:
    bound: int | None = claims.get("lower_bound", moves if claims.get("optimal") else None)
    if bound is None:
        return None
    if not 0 <= bound <= moves:
        raise CheckError(f"lower_bound is {bound}, but the route itself has {moves} moves")
    if claims.get("optimal") and bound < moves:
        raise CheckError(f"the result claims optimal, but lower_bound is {bound} for {moves} moves")
    gap = (moves - bound) / max(moves, 1)
    if "gap" in claims and not (_agrees(claims["gap"], gap) or claims["gap"] == round(gap, 3)):
        raise CheckError(f"the result claims gap {claims['gap']}, but its figures give {gap}")
    return bound


def _check_bound(
    network: Network, claims: Mapping[str, Any], bound: int | None
) -> tuple[bool, str]:
    """Whether the bound is proved, and a sentence that says so."""
    witnesses = sorted(set(claims.get("witnesses", ())))
    for witness in witnesses:
        if not 0 <= witness < network.nodes:
            raise CheckError(f"witness {witness} is no node; they are 0 to {network.nodes - 1}")
    if bound is None:
        return False, "none is claimed, so only the route was checked"
    if bound == 0:
        return True, "0, which needs no proof"
    if not witnesses:
        if claims.get("method") == "exact":
            raise CheckError(f"lower_bound is {bound}, but no witnesses come with it")
        return False, f"{bound} is NOT proved here: it comes with no witnesses"
    if network.edges > _MOST_EDGES:
        return False, f"{bound} is NOT proved here: over {_MOST_EDGES:,} edges take too much memory"
    needed, is_exact = moves_needed(network.to_networkx(), network.base, witnesses, bound)
    these = "the witness" if len(witnesses) == 1 else f"the {len(witnesses)} witnesses"
    if needed >= bound:
        return True, f"{bound} is proved: no shorter closed walk serves {these}"
    if is_exact:
        raise CheckError(
            f"lower_bound {bound} does not follow: a closed walk of {needed} moves serves {these}"
        )
    return False, f"{bound} is NOT proved here: searching {these} takes too long ({needed} holds)"
