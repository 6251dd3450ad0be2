"""Checking a saved route, and the proof that comes with it. No solver's code is used."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dmrp_mpi.errors import CheckError
from dmrp_mpi.network.loading import NetworkLike, as_network
from dmrp_mpi.network.network import Network
from dmrp_mpi.optimum.verifier.blocks import blocks_of
from dmrp_mpi.optimum.verifier.claims import agrees, claims_of
from dmrp_mpi.optimum.verifier.cuts import moves_proved
from dmrp_mpi.optimum.verifier.route import Claims, check_route, unconfirmed
from dmrp_mpi.optimum.verifier.witnesses import moves_needed
from dmrp_mpi.results import RunResult, SolveResult

_log = logging.getLogger(__name__)

# A proof is checked on a networkx graph, which takes about 600 bytes an edge.
_MOST_EDGES = 4_000_000
# The options of reading that a result records.
_FLAGS = {
    "three_d": "--3d",
    "skip_unplaced": "--skip-unplaced",
    "skip_unreachable": "--skip-unreachable",
}


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `verify` established about a result whose route is valid."""

    moves: int
    bound_proved: bool
    optimal_proved: bool
    note: str
    # The result's fields that only a replay of the run can confirm.
    unconfirmed: tuple[str, ...] = ()


def verify(network: NetworkLike, result: RunResult | SolveResult | Mapping[str, Any]) -> Verdict:
    """Check that a result's route is a closed walk that serves everyone, and its other claims.

    Raises CheckError for a false claim, and InputError for something that is no result. A bound
    that has no witnesses, or too many to search, is neither proved nor refuted: see the verdict.
    """
    claims = claims_of(result)
    is_file = isinstance(network, str | os.PathLike)
    return verdict_on(read_as_recorded(network, claims) if is_file else as_network(network), claims)


def read_as_recorded(instance: NetworkLike, claims: Claims, **given: Any) -> Network:
    """Read a file with the options given, and those that the result records."""
    settings = claims.get("settings", {})
    if settings.get("links") and "links" not in given:
        raise CheckError(f"the result is for measured links: give {_links_flags(settings)}")
    recorded: dict[str, Any] = {name: True for name in _FLAGS if settings.get(name)}
    if added := [_FLAGS[name] for name in recorded if name not in given]:
        _log.info("Reading the network with %s, as the result records.", " ".join(added))
    if settings.get("links"):
        recorded["min_pdr"] = settings.get("min_pdr")
    return as_network(instance, **recorded | given)


def verdict_on(network: Network, claims: Claims) -> Verdict:
    _check_network(network, claims)
    passed_by = check_route(network, claims)
    moves = len(claims["route"]) - 1
    bound = _claimed_bound(claims, moves)
    proved, note = _check_bound(network, claims, bound)
    return Verdict(
        moves=moves,
        bound_proved=proved,
        optimal_proved=not passed_by and (moves == 0 or (proved and bound == moves)),
        note=note,
        unconfirmed=unconfirmed(claims),
    )


def _check_network(network: Network, claims: Claims) -> None:
    for key in ("nodes", "range", "edges", "base", "fingerprint"):
        actual = getattr(network, key)
        if key in claims and not agrees(claims[key], actual):
            flags = _advice(network, claims, key)
            raise CheckError(
                f"the result is for another network: it has {key} {claims[key]}, "
                f"and {network.name} as read here has {'none' if actual is None else actual}"
                + " (as indices)" * (key == "base")
                + (f"; if that is meant, {flags}" if flags else "")
            )


def _advice(network: Network, claims: Claims, key: str) -> str | None:
    settings, reading = claims.get("settings", {}), network.reading
    if settings.get("links") and any(
        settings.get(n) != reading.get(n) for n in ("links", "min_pdr")
    ):
        return f"give {_links_flags(settings)}"
    for name, flag in (_FLAGS | {"links": "--links"}).items():
        if bool(settings.get(name)) != (name in reading):
            return f"leave out {flag}" if name in reading else f"give {flag}"
    if network.positions is not None and not agrees(
        claims.get("range", network.range), network.range
    ):
        return f"give --range {claims['range']}"
    if key == "base" and 0 <= claims["base"] < network.nodes:
        return f"give --base {network.ids[claims['base']]}"
    return None


def _links_flags(settings: Mapping[str, Any]) -> str:
    least = f" --min-pdr {settings['min_pdr']}" if "min_pdr" in settings else ""
    return f"--links {settings['links']}{least}"


def _claimed_bound(claims: Claims, moves: int) -> int | None:
    bound: int | None = claims.get("lower_bound", moves if claims.get("optimal") else None)
    if bound is None:
        return None
    if not 0 <= bound <= moves:
        raise CheckError(f"lower_bound is {bound}, but the route itself has {moves} moves")
    if claims.get("optimal") and bound < moves:
        raise CheckError(f"the result claims optimal, but lower_bound is {bound} for {moves} moves")
    gap = (moves - bound) / max(moves, 1)
    if "gap" in claims and not (agrees(claims["gap"], gap) or claims["gap"] == round(gap, 3)):
        raise CheckError(f"the result claims gap {claims['gap']}, but its figures give {gap}")
    return bound


def _check_bound(network: Network, claims: Claims, bound: int | None) -> tuple[bool, str]:
    """Whether the bound is proved, and a sentence that says so."""
    nests = claims["cuts"]["nests"] if "cuts" in claims else []
    sensors = {nest["sensor"] for nest in nests}
    witnesses = set(claims.get("witnesses", sensors))
    for witness in sorted(witnesses):
        if not 0 <= witness < network.nodes:
            raise CheckError(f"witness {witness} is no node; they are 0 to {network.nodes - 1}")
    if others := sensors - witnesses:
        raise CheckError(f"the cuts rest on sensor {min(others)}, which is not a witness")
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
    block_of = blocks_of(network.to_networkx(), network.base)
    by_cuts = moves_proved(network, block_of, claims["cuts"]) if nests else {}
    needed, is_all = moves_needed(block_of, sorted(witnesses), bound, by_cuts)
    these = "the witness" if len(witnesses) == 1 else f"the {len(witnesses)} witnesses"
    sets = f"{sum(len(nest['sizes']) for nest in nests)} weighted sets"
    if needed >= bound:
        how = f" by {sets}" if nests else ""
        return True, f"{bound} is proved{how}: no shorter closed walk serves {these}"
    if is_all:
        why = f"a closed walk of {needed} moves serves {these}"
        why = f"the {sets} and the witnesses prove {needed}" if nests else why
        raise CheckError(f"lower_bound {bound} does not follow: {why}")
    return False, f"{bound} is NOT proved here: searching {these} takes too long ({needed} holds)"
