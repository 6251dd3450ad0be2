# cython: cdivision=True, boundscheck=False, wraparound=False
"""Random changes to one tour, of which some that lengthen it are kept while it is hot."""

import math

from dmrp_mpi.planners.flight.parts import Disc, Leg, Route
from dmrp_mpi.planners.flight.repair import Repair

# The shares of all trials; the rest ruin.
_RECONNECTING, _DIVERTING = 0.3, 0.1
_MOST_STRINGS, _LONGEST_STRING = 2, 4
_SLIDING_FIRST = 0.3  # the share of ruins that are pulled taut before their repair
_SWAP_MARGIN = 1.0  # radii that sliding may yet save
_LONGEST_WALK = 1000  # legs, so that a trial takes no longer in a larger field
_PRECISION = 0.02  # of sliding, as a share of the heat


class Annealing:
    def __init__(self, repair: Repair) -> None:
        self._repair, self._tour, self._dice = repair, repair.tour, repair.dice

    def run(self, trials: int, work: int, heat: float) -> int:
        """Returns the trials made. `heat` is about how much longer one may make the tour."""
        tour, dice = self._tour, self._dice
        self._repair.sliding.precision = _PRECISION * heat
        end = tour.work + work
        turns = [turn for route in tour.routes() for turn in route]
        # Taken in order, each trial finds its part of a large tour in the processor's cache.
        first = dice.below(len(turns))
        for trial in range(trials if turns else 0):
            if tour.work >= end:
                return trial
            tour.work += 10
            turn = turns[(first + trial) % len(turns)]
            if not turn.is_turn:
                turn = turn.leg.start if dice.below(2) else turn.leg.end
            # Much like -log(u), which each C library rounds in its own way.
            most = tour.cost + 4 * heat * (1 / math.sqrt(math.sqrt(1 - dice.fraction())) - 1)
            kind = dice.fraction()
            if kind < _RECONNECTING:
                self._reconnect(turn, most)
            elif kind < _RECONNECTING + _DIVERTING:
                self._divert(turn, most)
            else:
                self._ruin(turn, most)
        return trials

    def _ruin(self, turn: Disc, most: float) -> None:
        """Take out a few strings of turns that lie side by side."""
        tour, dice = self._tour, self._dice
        legs = self._repair.legs_near(turn)
        for string in range(1 + dice.below(_MOST_STRINGS)):
            leg = legs[dice.below(len(legs)) if string else dice.below(2) % len(legs)]
            if leg.saved_in != tour.trial:
                for _ in range(1 + dice.below(_LONGEST_STRING)):
                    turn = leg.start if dice.below(2) else leg.end
                    if not turn.is_base:
                        leg = tour.remove(turn)
        if dice.fraction() < _SLIDING_FIRST:
            self._repair.sliding.run()
        self._repair.conclude(most)

    def _divert(self, turn: Disc, most: float) -> None:
        """Serve a turn's disc from another leg, whatever that costs at first."""
        tour = self._tour
        legs = self._repair.legs_near(turn)
        leg = legs[self._dice.below(len(legs))]
        if not (turn.is_base or leg is turn.first or leg is turn.second):
            tour.remove(turn)
            tour.insert(turn, leg, leg.start, turn.x, turn.y)
            self._repair.sliding.run()
            self._repair.conclude(most)

    def _reconnect(self, turn: Disc, most: float) -> None:
        """Swap the ends of two legs."""
        tour, dice = self._tour, self._dice
        leg = turn.first if dice.below(2) else turn.second
        legs = self._repair.legs_near(turn)
        other = legs[dice.below(len(legs))]
        if other is leg or other is turn.other_leg(leg):
            return
        if other.route is not leg.route:
            self._swap_tails(leg, turn, other, other.start if dice.below(2) else other.end, most)
            return
        end = self._end_to_swap(leg, turn, other)
        if end is None or end is leg.other_end(turn) or other.other_end(end) is leg.other_end(turn):
            return
        # The swap is not worth a repair if it is much too long already.
        added = leg.other_end(turn).distance_to(end) + other.other_end(end).distance_to(turn)
        if tour.cost + added - leg.length - other.length > most + _SWAP_MARGIN * tour.radius:
            return
        tour.swap_ends(leg, turn, other, end)
        self._repair.conclude(most)

    def _swap_tails(self, leg: Leg, turn: Disc, other: Leg, end: Disc, most: float) -> None:
        """Two routes swap all that lies beyond `turn` and `end`, as far as the base."""
        if turn.is_base or end.is_base:
            return
        tour = self._tour
        last = self._hand_over_tail(leg, turn, other.route)
        others_last = self._hand_over_tail(other, end, leg.route)
        tour.swap_ends(leg, turn, other, end)
        tour.swap_ends(last, _base_of(last), others_last, _base_of(others_last))
        self._repair.conclude(most)

    def _hand_over_tail(self, leg: Leg, turn: Disc, route: Route) -> Leg:
        """Returns its last leg."""
        while not turn.is_base:
            leg = turn.other_leg(leg)
            self._tour.hand_over(leg, route)
            turn = leg.other_end(turn)
        return leg

    def _end_to_swap(self, leg: Leg, turn: Disc, other: Leg) -> Disc | None:
        """The end of `other` that can change places with `turn` and leave the ring whole."""
        ahead, behind = turn, leg.other_end(turn)
        leg_ahead = leg_behind = leg
        for _ in range(_LONGEST_WALK):
            self._tour.work += 3
            leg_ahead, leg_behind = ahead.other_leg(leg_ahead), behind.other_leg(leg_behind)
            if leg_ahead is other:
                return ahead
            if leg_behind is other:
                return other.other_end(behind)
            ahead, behind = leg_ahead.other_end(ahead), leg_behind.other_end(behind)
        return None


def _base_of(leg: Leg) -> Disc:
    return leg.start if leg.start.is_base else leg.end
