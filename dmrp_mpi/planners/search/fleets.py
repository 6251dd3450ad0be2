"""From one route to a fleet's: it is cut, and the routes are then improved together."""

import math
from itertools import chain
from typing import cast

from dmrp_mpi.network.network import Network
from dmrp_mpi.planners.cutting import allowed, cut, from_base, within_reach
from dmrp_mpi.planners.search.cover import Cover
from dmrp_mpi.planners.search.search import Routes, Search
from dmrp_mpi.settings import MOST_MULES

_MOST_TRIES_WITH_FEWER = 4


def fleet_routes(
    network: Network,
    search: Search,
    cover: Cover,
    stops: list[int],
    mules: int | None,
    max_length: float | None,
) -> Routes:
    """The longest as short as it can find; without `mules`, first as few as it can find."""
    home = from_base(network)
    is_near = within_reach(home, max_length)
    cover = cover.within(is_near)
    if not is_near[stops].all():
        # A nearer stop may serve some of the sensors of one that is too far.
        stops = cover.completed([stop for stop in stops if is_near[stop]], home)
        (stops,) = search.improved(cover, [search.ordered(stops)])
        stops = cover.completed([stop for stop in stops if is_near[stop]], home)
    if mules is not None:
        routes = _shared(network, search, cover, stops, mules)
        if max(_lengths(network, routes), default=0) <= allowed(max_length):
            return routes
    assert max_length is not None
    return _fewest(network, search, cover, stops, max_length)


def _shared(network: Network, search: Search, cover: Cover, stops: list[int], mules: int) -> Routes:
    routes = cast(Routes, cut(network, stops, mules, None))
    if mules == 1:
        return routes
    spare: Routes = [[] for _ in range(min(mules, len(stops)) - len(routes))]
    return [route for route in search.improved(cover, routes + spare) if route]


def _fewest(
    network: Network, search: Search, cover: Cover, stops: list[int], max_length: float
) -> Routes:
    best = cast(Routes, cut(network, stops, None, max_length))
    # Far more than a fleet can have will be refused, and the user need not wait for that.
    if not 1 < len(best) <= 2 * MOST_MULES:
        return best
    mules, too_few = len(best), 1
    for _ in range(1 + _MOST_TRIES_WITH_FEWER):
        routes = _shared(network, search, cover, stops, mules)
        lengths = _lengths(network, routes)
        if max(lengths) <= allowed(max_length):
            best, stops = routes, list(chain.from_iterable(routes))
            # With fewer routes there is less flying out and home, so this guess is a careful one.
            mules = min(math.ceil(math.fsum(lengths) / max_length), len(best) - 1)
        else:
            too_few = mules
        if mules <= too_few:
            mules = (too_few + len(best) + 1) // 2
        if mules >= len(best):
            break
    return best


def _lengths(network: Network, routes: Routes) -> list[float]:
    return [network.distance([network.base, *stops, network.base]) or 0.0 for stops in routes]
