"""A store of readings whose memory does not grow with their number.

A reading is known by its *origin*, the sensor that made it, and its *number* there, from 1. All
sensors make their readings at the same times, so the number also tells its age.
"""

from heapq import heappop, heappush, heapreplace


class Buffer:
    def __init__(self) -> None:
        self.size = 0
        # A heap of [first number, origin, last number], each a series of consecutive readings.
        self.series: list[list[int]] = []
        self._newest: dict[int, list[int]] = {}

    def add(self, origin: int, first: int, last: int) -> None:
        self.size += last - first + 1
        newest = self._newest.get(origin)
        if newest is not None and newest[2] == first - 1:
            newest[2] = last
        else:
            newest = self._newest[origin] = [first, origin, last]
            heappush(self.series, newest)

    def drop_oldest(self, count: int) -> None:
        self.size -= count
        while count:
            oldest = self.series[0]
            first, origin, last = oldest
            dropped = min(count, last - first + 1)
            # It stays the oldest only until it reaches the age of the next series in the heap.
            for other in self.series[1:3]:
                dropped = min(dropped, max(other[0] - first, 1))
            count -= dropped
            if first + dropped <= last:
                oldest[0] = first + dropped
                heapreplace(self.series, oldest)
            else:
                heappop(self.series)
                if self._newest.get(origin) is oldest:
                    del self._newest[origin]
