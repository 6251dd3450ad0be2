"""The engine for one process. It needs no MPI."""

from time import perf_counter

from dmrp_mpi.engine.block import unserved
from dmrp_mpi.engine.job import Job
from dmrp_mpi.engine.meter import Meter
from dmrp_mpi.engine.mule_host import MuleHost
from dmrp_mpi.engine.order import InOrder, RandomDelays
from dmrp_mpi.engine.outcome import Outcome
from dmrp_mpi.engine.placement import whole
from dmrp_mpi.protocol.messages import FOR_MULE, Envelope, Send
from dmrp_mpi.protocol.sensor import deliver_to_sensors


class World:
    """The mule and all the sensors. Whoever gives it `send` chooses the order of delivery."""

    def __init__(self, job: Job, send: Send) -> None:
        self.sensors = whole(job.network).sensors(job.rules)
        self.host = MuleHost(job, send)
        self._meter = Meter(job.rules.per_sensor)
        self._send = send
        self._started = perf_counter()
        self.host.travel()

    def deliver(self, envelope: Envelope) -> None:
        self._meter.count(envelope)
        if envelope[0] in FOR_MULE:
            self.host.deliver(envelope)
        else:
            deliver_to_sensors(self.sensors, envelope, self._send)

    def outcome(self) -> Outcome:
        """To be asked for once no message is left."""
        seconds = perf_counter() - self._started
        if not self.host.mule.finished:
            raise self.host.stall()
        return Outcome(self.host, self._meter, unserved(self.sensors), seconds, ranks=1)


def in_one_process(job: Job, record: Send | None) -> Outcome:
    order = InOrder() if job.rules.ack else RandomDelays(f"delays {job.rules.seed}")
    world = World(job, order.put)
    while order:
        for envelope in order.take():
            if record:
                record(envelope)
            world.deliver(envelope)
    return world.outcome()
