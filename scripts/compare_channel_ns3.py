"""The shared channel against ns-3, through `simulate`. Makes the comparison in docs/channel.md.

Senders stand evenly on a circle round the base, and each sends it one frame, at a time uniform in a
window. In a clique all of them hear each other. On a wider circle most are hidden from each other.
"""

import argparse
import math
import sys
from statistics import fmean
from typing import Any

from dmrp_mpi import Network, SensorRule, Strategy, simulate

# The circle's radius, as a share of the range.
RADIUS = {"clique": 0.4, "hidden": 0.95}
WINDOWS_MS = 0, 20, 100
# Measured with ns-3.44's lr-wpan, on a unit disc with no MAC acknowledgements, and 40,000 frames a
# cell. By layout, senders and bytes on the air: the shares delivered and dropped in each window.
NS3 = {
    ("clique", 2, 23): ((0.9361, 0.0000), (0.9898, 0.0000), (0.9974, 0.0000)),
    ("clique", 2, 99): ((0.9298, 0.0001), (0.9890, 0.0000), (0.9974, 0.0000)),
    ("clique", 5, 23): ((0.7945, 0.0001), (0.9597, 0.0000), (0.9929, 0.0000)),
    ("clique", 5, 99): ((0.8099, 0.0460), (0.9332, 0.0120), (0.9906, 0.0004)),
    ("clique", 10, 23): ((0.6371, 0.0016), (0.9001, 0.0004), (0.9822, 0.0000)),
    ("clique", 10, 99): ((0.5572, 0.2131), (0.7491, 0.1272), (0.9674, 0.0056)),
    ("clique", 20, 23): ((0.4530, 0.0121), (0.7752, 0.0078), (0.9595, 0.0001)),
    ("clique", 20, 99): ((0.2977, 0.3950), (0.4661, 0.3328), (0.8762, 0.0535)),
    ("clique", 50, 23): ((0.2428, 0.0546), (0.4561, 0.0784), (0.8693, 0.0034)),
    ("clique", 50, 99): ((0.0940, 0.5428), (0.1754, 0.5464), (0.5245, 0.2949)),
    ("hidden", 2, 23): ((0.7294, 0.0000), (0.9637, 0.0000), (0.9929, 0.0000)),
    ("hidden", 2, 99): ((0.4536, 0.0000), (0.8477, 0.0000), (0.9678, 0.0000)),
    ("hidden", 5, 23): ((0.3239, 0.0000), (0.8685, 0.0000), (0.9709, 0.0000)),
    ("hidden", 5, 99): ((0.0000, 0.0000), (0.5246, 0.0000), (0.8740, 0.0000)),
    ("hidden", 10, 23): ((0.3481, 0.0000), (0.7660, 0.0000), (0.9461, 0.0000)),
    ("hidden", 10, 99): ((0.1498, 0.0020), (0.3307, 0.0004), (0.7887, 0.0001)),
    ("hidden", 20, 23): ((0.2893, 0.0006), (0.6011, 0.0000), (0.8969, 0.0000)),
    ("hidden", 20, 99): ((0.1096, 0.0879), (0.1749, 0.0338), (0.6391, 0.0011)),
    ("hidden", 50, 23): ((0.1737, 0.0103), (0.3124, 0.0040), (0.7569, 0.0001)),
    ("hidden", 50, 99): ((0.0300, 0.3423), (0.0446, 0.2582), (0.2904, 0.0258)),
}
MOST_MEAN_DIFFERENCE, MOST_DIFFERENCE = 0.01, 0.05


class StayHome(Strategy):
    """Its one broadcast `serve` starts all the senders at the same instant."""

    def ask(self, stop: Any) -> tuple[int, ...]:
        return ()

    def choose(self, stop: Any, counts: Any) -> None:
        return None


class SendToBase(SensorRule):
    def __init__(self, size: int) -> None:
        self.values = [0] * ((size - 19) // 4)  # The frame's header and the sender's id take 19.

    def announce_to(self, me: Any) -> tuple[int, ...]:
        return ()

    def on_serve(self, me: Any) -> None:
        me.send(0, *self.values)


def shares(layout: str, senders: int, size: int, window: int, frames: int) -> tuple[float, float]:
    """Those delivered and dropped, over as many seeds as it takes to send `frames`."""
    angles = [2 * math.pi * sender / senders for sender in range(senders)]
    circle = [(RADIUS[layout] * math.cos(a), RADIUS[layout] * math.sin(a)) for a in angles]
    network = Network.from_positions([(0, 0), *circle], 1)
    sent = lost = dropped = 0
    for seed in range(math.ceil(frames / senders)):
        run = simulate(
            network,
            algorithm=StayHome,
            sensor=SendToBase,
            param={"size": size},
            channel="csma",
            broadcast=True,
            jitter=window,
            seed=seed,
        )
        assert run.lost is not None
        assert run.channel is not None
        sent += run.messages["custom"]
        lost += run.lost["custom"]
        dropped += int(run.channel["dropped"])
    return 1 - lost / sent, dropped / sent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=10_000, help="in each cell (10000)")
    frames = parser.parse_args().frames
    print("layout senders bytes window   delivered    ns-3   dropped    ns-3")
    delivery_gaps, drop_gaps = [], []
    for (layout, senders, size), cells in NS3.items():
        for window, (their_delivered, their_dropped) in zip(WINDOWS_MS, cells, strict=True):
            delivered, dropped = shares(layout, senders, size, window, frames)
            delivery_gaps.append(abs(delivered - their_delivered))
            drop_gaps.append(abs(dropped - their_dropped))
            print(
                f"{layout} {senders:7} {size:5} {window:6} {delivered:11.4f} {their_delivered:7.4f}"
                f" {dropped:9.4f} {their_dropped:7.4f}",
                flush=True,
            )
    for name, gaps in (("delivered", delivery_gaps), ("dropped", drop_gaps)):
        print(f"The share {name} differs by {fmean(gaps):.4f} on average, {max(gaps):.4f} at most.")
    if fmean(delivery_gaps) > MOST_MEAN_DIFFERENCE or max(delivery_gaps) > MOST_DIFFERENCE:
        sys.exit("That is too far from ns-3, unless there were too few frames to tell.")


if __name__ == "__main__":
    main()
