"""The shortest route that a mule with a view of the whole network can find."""

import logging
from numbers import Real

from dmrp_mpi.errors import InputError
from dmrp_mpi.network.loading import NetworkLike, as_network
from dmrp_mpi.network.network import Network, require_connected
from dmrp_mpi.optimum import DEFAULT_TIME_LIMIT, METHODS
from dmrp_mpi.optimum.best import Best
from dmrp_mpi.optimum.clock import Clock, OutOfTime
from dmrp_mpi.optimum.graph import neighbour_lists
from dmrp_mpi.optimum.methods import cds, exact
from dmrp_mpi.optimum.methods.mip import method as mip
from dmrp_mpi.optimum.parts import split
from dmrp_mpi.results import SolveResult, route_fields

_log = logging.getLogger(__name__)


def solve(
    network: NetworkLike,
    *,
    method: str = "exact",
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> SolveResult:
    """Find a short closed walk from the base that serves every sensor, and a lower bound.

    `method` is "exact" (with a bound that `verify` can check), "mip" (the paper's integer program)
    or "cds" (quick, and seldom a proof). After `time_limit` seconds, which may be `math.inf`, or on
    Ctrl-C, the result holds the best route and bound so far; `optimal` says whether they meet.
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not time_limit > 0:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    return solve_within(as_network(network), method, float(time_limit), spent=0)


def solve_within(network: Network, method: str, time_limit: float, spent: float) -> SolveResult:
    """`solve` for the command line, which has `spent` some seconds of the limit on loading."""
    require_connected(network, "solve")
    clock = Clock(time_limit, lambda elapsed: _report(best, elapsed), spent)
    best = Best(network)
    try:
        _improve(network, method, best, clock)
    except OutOfTime:
        _log.info("Stopped at the time limit of %g s.", time_limit)
    except KeyboardInterrupt:
        _log.warning("Interrupted after %.1f s: this is the best so far.", clock.elapsed)
    return SolveResult(
        **route_fields(network, best.route()),
        method=method,
        lower_bound=best.bound,
        optimal=best.solved,
        gap=best.gap,
        relaxation=best.relaxation,
        **({"witnesses": ()} if method == "mip" else best.proof()),
    )


def _improve(network: Network, method: str, best: Best, clock: Clock) -> None:
    if not best.solved:
        best.parts = split(neighbour_lists(network, clock), network.base, clock)
    if not best.solved:
        (exact if method == "exact" else cds).improve(best.parts, clock)
    if method == "mip":
        mip.improve(network, best, clock)


def _report(best: Best, elapsed: float) -> None:
    _log.info(
        "%4.0f s  route %d, bound %d, gap %.1f%%", elapsed, best.moves, best.bound, 100 * best.gap
    )
