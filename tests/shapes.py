"""Networks small enough for every order of delivery to be tried."""

from dmrp_mpi import Network

RANGE = 10

SMALL = {
    "alone": [(0, 0)],
    "pair": [(0, 0), (9, 0)],
    "line of 3": [(0, 0), (9, 0), (18, 0)],
    "triangle": [(0, 0), (6, 0), (0, 6)],
    "line of 4": [(0, 0), (9, 0), (18, 0), (27, 0)],
    "star": [(0, 0), (0, 9), (8, -5), (-8, -5)],
    "square": [(0, 0), (9, 0), (9, 9), (0, 9)],
    "paw": [(0, 0), (8, 4), (8, -4), (-9, 0)],
    "diamond": [(0, 0), (8, 4), (8, -4), (16, 0)],
    "clique": [(0, 0), (6, 0), (6, 6), (0, 6)],
}
# Only these three graphs can put a neighbour strictly inside a hull.
ONE_INSIDE = {
    "paw, one inside": [(0, 0), (-9, 3), (9, 3), (4, 2)],
    "diamond, one inside": [(0, 0), (-8, 5), (8, 5), (0, 3)],
    "clique, one inside": [(0, 0), (-4, 7), (4, 7), (0, 4)],
}
LARGER = {
    "hull trap": [(0, 0), (-8, 5), (8, 5), (0, 4.5), (0, 14)],
    "bow tie": [(-8, 4), (-8, -4), (0, 0), (8, 4), (8, -4)],
    "ring of 5": [(0, 0), (9, 0), (12, 8), (4.5, 14), (-3, 8)],
    "star of 6": [(0, 9), (0, 0), (9, 3), (6, -8), (-6, -8), (-9, 3)],
    "ladder": [(x, y) for x in (0, 9, 18) for y in (0, 9)],
    "line of 7": [(x, 0) for x in (0, 9, -9, 18, -18, 27, -27)],
}


def shape(name):
    return Network.from_positions((SMALL | ONE_INSIDE | LARGER)[name], RANGE)
