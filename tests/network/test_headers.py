"""Names of several words, however the header and the rows are split."""

import random

import pytest

IDS = ["id", "Node ID", "Tag no.", "Site name", "Tree tag", "Mote #", "Well number", "sensor_id"]
FLAT = [("X", "Y"), ("X (m)", "Y (m)"), ("X pos", "Y pos"), ("UTM Easting", "UTM Northing")]
DEGREES = [("Lon", "Lat"), ("GPS lon", "GPS lat"), ("Long (deg)", "Lat (deg)")]
OTHERS = {
    "Battery": [2.61, 2.95, 3.1],
    "Battery level": range(10, 100),
    "Init energy": [0.5],
    "Tx power": [0, -5, -10],
    "Elev": range(10, 400),
    "Node type": ["sink", "sensor"],
    "Start date": ["2021-03-04", "2021-05-17"],
    "Temp (C)": [15.5, 19.2, 22.6],
}
SEPARATORS = [(" ", " "), (" ", "\t"), (" ", ","), (",", " "), ("\t", " "), ("  ", "   ")]


@pytest.mark.parametrize("separators", SEPARATORS, ids=repr)
def test_the_coordinates_are_found_under_their_names(read, separators):
    draw = random.Random(0)
    for _ in range(30):
        in_degrees = draw.random() < 0.4
        corner, side = ((8, 47), 0.05) if in_degrees else ((0, 0), draw.choice([50, 1000]))
        points = [[round(at + side * draw.random(), 5) for at in corner] for _ in range(14)]
        ids = [f"N{n}" if in_degrees else str(n + 1) for n in range(14)]
        names = draw.choice(DEGREES if in_degrees else FLAT)
        axes = [(name, [point[at] for point in points]) for at, name in enumerate(names)]
        others = [
            (name, draw.choices(OTHERS[name], k=14))
            for name in draw.sample(list(OTHERS), draw.randrange(4))
        ]
        before = draw.randrange(2)
        columns = dict([(draw.choice(IDS), ids), *others[:before], *axes, *others[before:]])
        header = separators[0].join([*columns, *draw.choice([[], [], ["Notes"], ["colour"]])])
        rows = (separators[1].join(map(str, row)) for row in zip(*columns.values(), strict=True))
        network = read("\n".join([header, *rows]), range=1e6)
        assert (network.positions.tolist(), list(network.ids)) == (points, ids), header
