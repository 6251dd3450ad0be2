"""Sensors that follow a user's rule, on whichever rank they are."""

from collections.abc import Iterable
from types import MappingProxyType

from dmrp_mpi.engine.block import Block, Brief
from dmrp_mpi.errors import StrategyError
from dmrp_mpi.protocol.faults import describe_exception
from dmrp_mpi.protocol.ruled_sensor import RuledSensor, RuledTableSensor
from dmrp_mpi.protocol.sensor import Sensor
from dmrp_mpi.protocol.sensor_rule import Me, SensorRule


def ruled_sensors(
    places: Iterable[tuple[int, tuple[int, ...]]],
    block: Block,
    brief: Brief,
    rule: type[SensorRule],
) -> list[Sensor]:
    """One for each node and its neighbours."""
    settings = brief.settings
    assert block.data is not None
    assert settings.seed is not None
    # Read-only, because neighbours share a row only when they share a rank.
    data = {node: MappingProxyType(row) for node, row in block.data.items()}
    kind = RuledTableSensor if brief.tables else RuledSensor
    sensors: list[Sensor] = []
    for node, neighbours in places:
        try:
            own = rule(**brief.rule_arguments)
        except (Exception, SystemExit) as error:
            cause = describe_exception(error)
            raise StrategyError(f"cannot create {settings.sensor}: {cause}") from error
        me = Me(node, neighbours, settings.seed, data)
        sensors.append(kind(own, me, node == block.base, settings))
    return sensors
