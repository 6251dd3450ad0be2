# cython: cdivision=True, boundscheck=False, wraparound=False
"""One tour borrows from another, by Nagata and Kobayashi's edge assembly crossover.

Both are read as orders of the same discs: those in which either turns. The steps in which the
orders differ form *cycles*, of the borrower's steps and the lender's by turns. Trading all of one
cycle leaves every turn with two legs, though it may split the tour into rings, which are joined.
"""

from dmrp_mpi.planners.flight.parts import Disc, Leg
from dmrp_mpi.planners.flight.repair import Repair
from dmrp_mpi.planners.flight.tour import Tour

# Sliding may yet save so many radii, so a trade is given up only if it is longer by more: at first
# sight, and before its rings are joined.
_TRADE_MARGIN, _JOIN_MARGIN = 2.0, 3.0


class Crossing:
    def __init__(self, repair: Repair) -> None:
        self._repair, self._tour, self._dice = repair, repair.tour, repair.dice

    def borrow(self, lender: Tour, most_trades: int) -> int:
        """Make trades that shorten the tour, and return their number."""
        if min(self._tour.turns, lender.turns) < 3:
            return 0
        _put_in_order(lender, self._tour)
        cycles = self._cycles(_put_in_order(self._tour, lender), lender)
        trades = 0
        for left in range(len(cycles), 0, -1):
            pick = self._dice.below(left)
            cycle = cycles[pick]
            cycles[pick] = cycles[left - 1]
            if self._is_promising(cycle, lender) and self._trade(cycle, lender):
                trades += 1
                if trades == most_trades:
                    break
        return trades

    def _cycles(self, order: list[Disc], lender: Tour) -> list[list[Disc]]:
        """The first step of each, from its disc 0 to its disc 1, is the borrower's."""
        # Under 2 * index are a disc's steps that only the borrower makes, and next the lender's.
        steps: dict[int, list[Disc]] = {}
        starts = []
        for disc in order:
            twin = lender.discs[disc.index]
            ahead, behind = self._tour.discs[twin.ahead.index], self._tour.discs[twin.behind.index]
            own = _those_besides(disc.ahead, disc.behind, ahead, behind)
            if own:
                starts.append(disc)
                steps[2 * disc.index] = own
                steps[2 * disc.index + 1] = _those_besides(ahead, behind, disc.ahead, disc.behind)
        self._tour.work += 4 * len(order) + 50 * len(starts)
        cycles = []
        for disc in starts:
            # Walk at random, and cut a cycle off the trail whenever it closes one.
            trail = [disc]
            while ways := steps[2 * disc.index + (len(trail) + 1) % 2]:
                last, disc = disc, ways.pop(self._dice.below(len(ways)))
                steps[2 * disc.index + (len(trail) + 1) % 2].remove(last)
                trail.append(disc)
                for place in range(len(trail) - 3, -1, -2):
                    if trail[place] is disc:
                        cycles.append(trail[place + place % 2 : len(trail) - 1 + place % 2])
                        del trail[place + 1 :]
                        break
        return cycles

    def _is_promising(self, cycle: list[Disc], lender: Tour) -> bool:
        """Whether the lender's steps are about as short."""
        gain = 0.0
        for place in range(0, len(cycle), 2):
            disc = cycle[place]
            before = cycle[place - 1 if place else len(cycle) - 1]
            twin = lender.discs[disc.index]
            lent = twin.distance_to(lender.discs[before.index])
            gain += disc.distance_to(cycle[place + 1]) - lent
        self._tour.work += 2 * len(cycle)
        return gain > -_TRADE_MARGIN * self._tour.radius

    def _trade(self, cycle: list[Disc], lender: Tour) -> bool:
        """Take the lender's steps of the cycle, and keep them if the tour is then shorter."""
        tour = self._tour
        most = tour.cost - self._repair.sliding.precision
        for disc in cycle:
            if not (disc.is_turn or self._turn_at(disc)):
                tour.undo()
                return False
        legs = []
        for place in range(0, len(cycle), 2):
            disc = cycle[place]
            leg = disc.leg_to(cycle[place + 1])
            if leg is None:  # An earlier trade has changed this part.
                tour.undo()
                return False
            legs.append(leg)
        # The first leg's far end is handed on from leg to leg, until it closes the cycle.
        for place in range(1, len(legs)):
            tour.swap_ends(legs[0], cycle[2 * place - 1], legs[place], cycle[2 * place + 1])
        # A turn that now has the lender's neighbours also takes its place on the rim.
        for disc in cycle:
            twin = lender.discs[disc.index]
            ahead, behind = tour.discs[twin.ahead.index], tour.discs[twin.behind.index]
            if disc.leg_to(ahead) and disc.leg_to(behind):
                tour.move(disc, twin.turn_x, twin.turn_y, True)
        if self._join_rings(legs, most):
            self._repair.sliding.run()
            if tour.cost < most:
                return self._repair.conclude(most)
        tour.undo()
        return False

    def _turn_at(self, disc: Disc) -> bool:
        """Make turns of the discs in the order that share a leg with this one, if it is whole."""
        start = end = disc
        while not start.is_turn:
            start = start.behind
        while not end.is_turn:
            end = end.ahead
        leg = start.leg_to(end)
        if leg is None:
            return False
        while start.ahead is not end:
            disc = start.ahead
            leg = self._tour.insert(disc, leg, start, disc.turn_x, disc.turn_y)
            start = disc
        return True

    def _join_rings(self, legs: list[Leg], most: float) -> bool:
        """Each ring has one of `legs`. Only one can hold more than half of the turns."""
        tour = self._tour
        largest = tour.new_mark()
        for leg in legs:
            while ring := self._small_ring(leg, largest):
                if tour.cost > most + _JOIN_MARGIN * tour.radius or not self._join(ring):
                    return False
        return True

    def _small_ring(self, first: Leg, largest: int) -> list[Leg]:
        """The legs of the ring of `first`, unless it is the largest."""
        ring: list[Leg] = []
        leg, turn = first, first.start
        while leg.mark != largest and 2 * len(ring) < self._tour.turns:
            ring.append(leg)
            leg = turn.other_leg(leg)
            turn = leg.other_end(turn)
            if leg is first:
                return ring
        self._tour.work += 2 * len(ring)
        for leg in ring:
            leg.mark = largest
        return []

    def _join(self, ring: list[Leg]) -> bool:
        """To whichever other ring it costs least, if one is near."""
        tour = self._tour
        own = tour.new_mark()
        for leg in ring:
            leg.mark = own
        least, best, best_other, best_end = 1e300, ring[0], ring[0], ring[0].end
        for leg in ring:
            for other in self._repair.legs_near(leg.start if self._dice.below(2) else leg.end):
                if other.mark != own:
                    tour.work += 4
                    for side in range(2):
                        end = other.end if side else other.start
                        cost = leg.start.distance_to(end) - leg.length - other.length
                        cost += leg.end.distance_to(other.other_end(end))
                        if cost < least:
                            least, best, best_other, best_end = cost, leg, other, end
        if best is not best_other:
            tour.swap_ends(best, best.end, best_other, best_end)
        return best is not best_other


def _put_in_order(tour: Tour, other: Tour) -> list[Disc]:
    """Link the discs in which either tour turns, and note where this one passes each."""
    base = turn = tour.bases[0]
    leg, order = base.first, [base]
    while True:
        passed = []
        for disc in leg.discs:
            twin = other.discs[disc.index]
            if twin.is_turn:
                share = leg.share_nearest(disc)
                disc.turn_x, disc.turn_y = leg.x + share * leg.dx, leg.y + share * leg.dy
                passed.append((share if leg.start is turn else -share, disc.index))
        if passed:
            passed.sort()
            for _, index in passed:
                order.append(tour.discs[index])
            tour.work += 12 * len(passed)
        turn = leg.other_end(turn)
        if turn is base:
            break
        order.append(turn)
        leg = turn.other_leg(leg)
    turn = order[len(order) - 1]
    for disc in order:
        turn.ahead, disc.behind = disc, turn
        turn = disc
    tour.work += len(tour.discs) + 3 * len(order)
    return order


def _those_besides(first: Disc, second: Disc, one: Disc, other: Disc) -> list[Disc]:
    those = []
    if first is not one and first is not other:
        those.append(first)
    if second is not one and second is not other:
        those.append(second)
    return those
