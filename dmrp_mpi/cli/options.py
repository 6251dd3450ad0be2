"""Arguments that several commands share. Every rank imports this, so it stays light."""

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from dmrp_mpi.network.network import Network


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} up")
        return int(text)

    return convert


def positive_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return number


def _range(text: str) -> float | Literal["auto"]:
    return "auto" if text.lower() == "auto" else positive_number(text)


def add_instance(parser: argparse.ArgumentParser, *, many: bool = False) -> None:
    parser.add_argument(
        "instance",
        metavar="INSTANCE",
        nargs="+" if many else None,
        help="a network's name (see the `instances` command) or a coordinate file",
    )
    reading = parser.add_argument_group("reading the network")
    reading.add_argument(
        "--range",
        type=_range,
        metavar="R|auto",
        help="radio range; `auto` is the smallest that connects the network",
    )
    reading.add_argument(
        "--base", metavar="ID", help="where the mule starts (default: the depot, else row one)"
    )
    reading.add_argument(
        "--columns",
        metavar="ROLE=COLUMN,...",
        help="which of a table's columns are id, x, y, lat, lon and range, by name or by number "
        "from 1, as in id=1,x=east,y=north",
    )
    reading.add_argument(
        "--geographic",
        choices=["latlon", "lonlat"],
        help="the coordinates are latitude and longitude in degrees, in this order; "
        "the range is then in metres",
    )
    reading.add_argument(
        "--decimal",
        choices=["point", "comma"],
        help="the decimal mark, where 1,234 could be either",
    )
    reading.add_argument(
        "--encoding", metavar="NAME", help="the file's code page, such as cp1251, if not Unicode"
    )


def load_instance(instance: str, arguments: argparse.Namespace) -> "Network":
    from dmrp_mpi.network.loading import load

    return load(
        instance,
        range=arguments.range,
        base=arguments.base,
        columns=arguments.columns,
        geographic=arguments.geographic,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", metavar="FILE", help="draw the route: .png, .svg, .pdf, or an animated .gif"
    )
