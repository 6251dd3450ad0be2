"""How late the readings arrive, and how old the base's knowledge is."""

from collections.abc import Sequence

from dmrp_mpi.engine.campaign.schedule import Schedule


class Freshness:
    """A sensor's age of information rises with the clock, and falls when a newer reading arrives.

    Its mean is the area under that saw-tooth, which is added up one tooth at a time.
    """

    def __init__(self, sensors: Sequence[int], schedule: Schedule) -> None:
        self.delivered = 0
        self._schedule = schedule
        self._latency_sum = self._latency_max = self._area = self._age_max = 0.0
        # By sensor: when its newest delivered reading was made, and when that was delivered.
        self._newest = dict.fromkeys(sensors, (0.0, 0.0))

    def deliver(self, series: list[list[int]], now: float) -> None:
        """A buffer's readings reach the base. Deliveries must come in the order of time."""
        if not series:
            return
        # Sorted, so that no sum depends on the order in which the messages came.
        ordered = sorted(series)
        time_of = self._schedule.time_of
        count, newest = 0, {}
        for first, origin, last in ordered:
            count += last - first + 1
            newest[origin] = last
        self.delivered += count
        self._latency_sum += count * now - self._schedule.sum_of_times(ordered)
        self._latency_max = max(self._latency_max, now - time_of(ordered[0][0]))
        for origin, number in newest.items():
            self._renew(origin, time_of(number), now)

    def fields(self, end: float) -> dict[str, float | None]:
        for sensor in self._newest:
            self._renew(sensor, end, end)
        whole = end * len(self._newest)
        return {
            "latency_mean": max(self._latency_sum, 0) / self.delivered if self.delivered else None,
            "latency_max": self._latency_max if self.delivered else None,
            "age_mean": self._area / whole if whole else 0.0,
            "age_max": self._age_max,
        }

    def _renew(self, sensor: int, made_at: float, now: float) -> None:
        known, since = self._newest[sensor]
        self._area += (now - since) * ((now + since) / 2 - known)
        self._age_max = max(self._age_max, now - known)
        self._newest[sensor] = max(known, made_at), now
