"""The host of a block of sensors. Light, as every rank imports it."""

import gc
from typing import TYPE_CHECKING, Any

from dmrp_mpi.engine.block import Block, Setup
from dmrp_mpi.engine.host import Host
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.protocol.messages import Envelope, Send
from dmrp_mpi.protocol.sensor import Sensor, Sensors, TableSensor, deliver_to_sensors

if TYPE_CHECKING:
    from dmrp_mpi.protocol.own.sensor_rule import SensorRule


class SensorHost(Host):
    def __init__(
        self,
        block: Block,
        setup: Setup,
        rule: "type[SensorRule] | None",
        meter: Meter,
        put: Send,
        record: Send | None,
    ) -> None:
        Host.__init__(self, meter, put, record)
        if setup.needs_radio:
            self.add_radio(block, setup, False)
        # Nothing built here is garbage, and the collector would scan it again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self._each = _sensors(block, setup, rule)
        finally:
            if collecting:
                gc.enable()
        # A block with no border is the whole network, for which a list is quicker.
        self._sensors: Sensors = (
            dict(zip(block.nodes, self._each, strict=True)) if block.border else self._each
        )

    def handle(self, envelope: Envelope) -> None:
        deliver_to_sensors(self._sensors, envelope, self.send)

    def unreached(self) -> list[int]:
        """Those that no `serve` came to, and that no mule stood on."""
        return [sensor.node for sensor in self._each if not (sensor.covered or sensor.dominator)]


def _sensors(block: Block, setup: Setup, rule: "type[SensorRule] | None") -> list[Sensor]:
    settings, base = setup.settings, block.base
    places = zip(block.nodes, _tables(block), strict=True)
    if rule is not None:
        from dmrp_mpi.engine.rules import ruled_sensors

        return ruled_sensors(places, block, setup, rule)
    if setup.lossy and not setup.tables:
        from dmrp_mpi.protocol.repeats import sensor as repeats

        ack, retries = settings.ack, settings.repeats
        return [
            repeats.RepeatingSensor(node, near, node == base, ack, retries) for node, near in places
        ]
    kind, ack = TableSensor if setup.tables else Sensor, settings.ack
    return [kind(node, near, node == base, ack) for node, near in places]


def _tables(block: Block) -> list[tuple[int, ...]]:
    """They share one integer object for each node, which takes a fifth of the memory."""
    shared: Any = list(block.nodes)
    if block.border:
        shared = {node: node for node in [*shared, *block.border]}
    offsets, targets = block.offsets, block.targets
    tables = []
    for row in range(len(offsets) - 1):
        near = targets[offsets[row] : offsets[row + 1]]
        tables.append(tuple([shared[node] for node in near]))
    return tables
