# cython: nonecheck=True
"""Where a scout goes next: to one of the nearest nodes that would serve a waiting sensor.

It takes the one whose sensors would cost most to come back for. Close to the end, it first
rehearses the rest of the walk on its map.
"""

from collections.abc import Callable
from math import fsum

from dmrp_mpi.protocol.scout.map import Map, Place

# A sensor weighs this much more for each hop from the base: near ones can wait for the way home.
_WEIGHT_PER_HOP = 3.0
# The rest bound the work of one decision, however large or dense the network is.
_SERVERS_SAMPLED = 4
_REHEARSED_GOALS = 16
_REHEARSED_MOVES = 16
_REHEARSED_SENSORS = 2048


class _Notes:
    """On one place. A set of sensors is a whole number, with a bit for each that has been met."""

    __slots__ = (
        *("bit", "serves", "sample", "pocket", "farthest"),
        *("scale", "remoteness", "ranking", "weight"),
    )

    def __init__(self) -> None:
        self.bit = self.serves = self.pocket = 0
        # Some of a sensor's servers: `pocket` is all that they serve, and `farthest` their hops.
        self.sample: list[Place] | None = None
        self.farthest = 0
        # Each value holds for the scale, or the ranking, beside it.
        self.scale, self.remoteness = -1, 0.0
        self.ranking, self.weight = 0, 0.0


class _Decision:
    """One choice of a goal. The map must not change until `close`."""

    def __init__(self, known: Map) -> None:
        self._known = known
        self._noted: list[Place] = []
        self._next_bit = 1
        self._rankings = 0
        # Those that a rehearsal has served, or that other mules will.
        self._served = 0

    def close(self) -> None:
        for place in self._noted:
            place.notes = None

    def best_goal(self, here: Place) -> Place:
        """The best-ranked goal, unless a rehearsal from another gets home sooner."""
        goals = self._ranked(self._nearest_goals(here, 2**30))
        best = goals[0]
        rivals = goals[1 : min(_REHEARSED_GOALS, _REHEARSED_SENSORS // self._known.waiting)]
        if rivals and (fewest := self._rehearse(best, _REHEARSED_MOVES - best.distance)):
            for rival in rivals:
                if moves := self._rehearse(rival, fewest - 1):
                    best, fewest = rival, moves
        return best

    def _nearest_goals(self, start: Place, limit: int) -> list[Place]:
        """The nearest places, under `limit` moves away, that would serve someone."""
        ring, unserved = self._known.start_search([start]), ~self._served
        for distance in range(limit):
            if distance:
                ring = self._known.next_ring(ring)
            goals = [place for place in ring if place.waiting and self._serves(place) & unserved]
            if goals or not ring:
                return goals
        return []

    def leave_out(self, goals: list[Place], taken: Callable[[Place], bool]) -> None:
        """Count these sensors as served, as far as they bear on the goals' worth."""
        for place in goals:
            self._serves(place)
        self._gained(goals)
        for place in self._noted:
            if taken(place):
                self._served |= self._notes_on(place).bit

    def worths(self, goals: list[Place]) -> list[float]:
        sensors = self._gained(goals)
        # Only ratios matter, and far from the base the powers would overflow.
        scale = 0
        for notes in sensors:
            if notes.farthest > scale:
                scale = notes.farthest
        unserved = ~self._served
        for notes in sensors:
            # One that waits with few others is a straggler: a trip back would serve little else.
            company = (notes.pocket & unserved).bit_count()
            notes.weight = _remoteness(notes, scale) / (company * company)
        worths = []
        for goal in goals:
            weights = []
            for sensor in goal.waiting:
                notes = sensor.notes
                weights.append(notes.weight)
            worths.append(fsum(weights))
        return worths

    def _rehearse(self, place: Place, limit: int) -> int:
        """The moves from `place` to the end if no new sensor turned up; 0 if more than `limit`."""
        moves = self._served = 0
        while moves + place.hops <= limit:
            self._served |= self._serves(place)
            if self._served.bit_count() == self._known.waiting:
                return moves + place.hops
            goals = self._nearest_goals(place, limit - moves)
            if not goals:
                break
            place = self._ranked(goals)[0]
            moves += place.distance
        return 0

    def _ranked(self, goals: list[Place]) -> list[Place]:
        """Best first, and the lowest index on a tie."""
        if len(goals) == 1:
            return goals
        worths, order = self.worths(goals), []
        for index in range(len(goals)):
            goal = goals[index]
            order.append((-worths[index], goal.node, goal))
        order.sort()
        return [entry[2] for entry in order]

    def _gained(self, goals: list[Place]) -> list[_Notes]:
        """The notes on each sensor that some goal would serve. The others weigh nothing."""
        self._rankings += 1
        sensors = []
        for goal in goals:
            for sensor in goal.waiting:
                notes = sensor.notes
                if notes.ranking != self._rankings:
                    notes.ranking, notes.weight = self._rankings, 0.0
                    if not notes.bit & self._served:
                        if notes.sample is None:
                            self._sample_servers(sensor, notes)
                        sensors.append(notes)
        return sensors

    def _sample_servers(self, sensor: Place, notes: _Notes) -> None:
        notes.sample = sensor.servers[:: (len(sensor.servers) - 1) // _SERVERS_SAMPLED + 1]
        for server in notes.sample:
            notes.pocket |= self._serves(server)
            if server.hops > notes.farthest:
                notes.farthest = server.hops

    def _serves(self, place: Place) -> int:
        notes = self._notes_on(place)
        if not notes.serves:
            for sensor in place.waiting:
                theirs = self._notes_on(sensor)
                if not theirs.bit:
                    theirs.bit = self._next_bit
                    self._next_bit <<= 1
                notes.serves |= theirs.bit
        return notes.serves

    def _notes_on(self, place: Place) -> _Notes:
        notes: _Notes = place.notes
        if notes is None:
            notes = place.notes = _Notes()
            self._noted.append(place)
        return notes


def _remoteness(notes: _Notes, scale: int) -> float:
    if notes.scale != scale:
        assert notes.sample is not None
        powers = [_WEIGHT_PER_HOP ** (server.hops - scale) for server in notes.sample]
        notes.scale, notes.remoteness = scale, fsum(powers) / len(powers)
    return notes.remoteness


def next_goal(known: Map, here: Place) -> Place:
    if not known.waiting:
        return known.base
    decision = _Decision(known)
    goal = decision.best_goal(here)
    decision.close()
    return goal


def worths_of(known: Map, goals: list[Place], taken: Callable[[Place], bool]) -> list[float]:
    """For each goal, the summed weight of the sensors that it would serve, but for those taken."""
    decision = _Decision(known)
    decision.leave_out(goals, taken)
    worths = decision.worths(goals)
    decision.close()
    return worths
