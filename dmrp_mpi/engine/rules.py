"""Sensors that follow a user's rule, on whichever rank they are."""

from collections.abc import Iterable
from types import MappingProxyType

from dmrp_mpi.engine.block import Block, Setup
from dmrp_mpi.errors import StrategyError
from dmrp_mpi.plugins.faults import describe_exception
from dmrp_mpi.protocol.own.ruled_sensor import RuledSensor, RuledTableSensor
from dmrp_mpi.protocol.own.sensor_rule import Me, SensorRule
from dmrp_mpi.protocol.sensor import Sensor


def ruled_sensors(
    places: Iterable[tuple[int, tuple[int, ...]]],
    block: Block,
    setup: Setup,
    rule: type[SensorRule],
) -> list[Sensor]:
    """One for each node and its neighbours."""
    settings = setup.settings
    assert block.data is not None
    assert settings.seed is not None
    # Read-only, because neighbours share a row only when they share a rank.
    data = {node: MappingProxyType(row) for node, row in block.data.items()}
    kind = RuledTableSensor if setup.tables else RuledSensor
    sensors: list[Sensor] = []
    for node, neighbours in places:
        try:
            own = rule(**setup.rule_arguments)
        except (Exception, SystemExit) as error:
            cause = describe_exception(error)
            raise StrategyError(f"cannot create {settings.sensor}: {cause}") from error
        me = Me(node, neighbours, settings.seed, data)
        sensors.append(kind(own, me, node == block.base, settings))
    return sensors
