"""Draw the README's picture: python scripts/make_figures.py"""

from pathlib import Path

from PIL import Image

import dmrp_mpi

PICTURE = Path(__file__).parents[1] / "docs" / "field100.png"


def main() -> None:
    network = dmrp_mpi.load("field100")
    dmrp_mpi.plot(network, dmrp_mpi.simulate(network, ack=True, seed=1), PICTURE)
    # Fewer pixels and colours keep the repository small.
    with Image.open(PICTURE) as drawn:
        small = drawn.convert("RGB")
    small.thumbnail((720, 720), Image.Resampling.LANCZOS)
    small.quantize(192).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
