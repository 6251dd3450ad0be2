"""A block of sensors: all that a process needs to host them. Light, as every rank imports it."""

import gc
from array import array
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from dmrp_mpi.protocol.sensor import Sensor, Sensors, TableSensor


class Rules(NamedTuple):
    """The settings of a run that the sensors' hosts must know."""

    ack: bool
    seed: int
    tables: bool
    per_sensor: bool


class Block(NamedTuple):
    """The neighbours of `nodes[i]` are `targets[offsets[i]:offsets[i + 1]]`."""

    nodes: "array[int]"
    offsets: "array[int]"
    targets: "array[int]"
    base: int
    # The rank of each neighbour that is in another block.
    border: dict[int, int]

    def sensors(self, rules: Rules) -> Sensors:
        kind = TableSensor if rules.tables else Sensor
        # Nothing built here is garbage, and the collector would scan it again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            sensors = [
                kind(node, self.targets[start:end], node == self.base, rules.ack)
                for node, (start, end) in zip(self.nodes, pairwise(self.offsets), strict=True)
            ]
        finally:
            if collecting:
                gc.enable()
        # A block with no border is the whole network, for which a list is quicker.
        return dict(zip(self.nodes, sensors, strict=True)) if self.border else sensors


def unserved(sensors: Sensors) -> list[int]:
    each: Iterable[Sensor] = sensors.values() if isinstance(sensors, dict) else sensors
    return [sensor.node for sensor in each if not sensor.covered]
