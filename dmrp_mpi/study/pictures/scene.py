"""What still and moving pictures share: the frame, the network and its marks."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike, NDArray

from dmrp_mpi.errors import InputError
from dmrp_mpi.network import checks
from dmrp_mpi.network.adjacency import table_pairs
from dmrp_mpi.network.geometry import Points
from dmrp_mpi.network.network import Network
from dmrp_mpi.results import RunResult, SolveResult

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, GREEN, ORANGE, RED = "#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00"
GREY, PALE = "#70767d", "#aab0b6"

_MOST_LINKS = 3000
_MOST_DOTS = 100_000
_MOST_NODES_LAID_OUT = 2000
# Past this many marks, SVG and PDF hold a layer as an image, which bounds their size.
MOST_VECTOR_MARKS = 4000


@contextmanager
def own_style() -> Iterator[None]:
    """Draw the same whatever the user's settings are, and leave them as they were."""
    settings = {"text.parse_math": False, "font.size": 9}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def printable(text: str, most: int = 32) -> str:
    """Users' text, cut to fit and without the control characters that would break an SVG."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


class Scene:
    """A result on its network, with every node's place on the page."""

    def __init__(self, network: Network, result: RunResult | SolveResult) -> None:
        if result.fingerprint != network.fingerprint:
            raise InputError(
                f"the result is of another network than {network.name}: "
                "its nodes, range or base differ"
            )
        self.network, self.result = network, result
        self.route = checks.nodes(result.route, network.nodes)
        self.unserved = checks.nodes(getattr(result, "unserved", ()), network.nodes)
        self.points = _places(network)
        self.dots = _sample(network.nodes, _MOST_DOTS)
        self.dot_size = float(np.clip(90 / np.sqrt(network.nodes), 0.9, 5))

    def frame(self, dpi: int) -> tuple[Figure, Axes]:
        """A titled page, shaped to suit the network, with its links drawn."""
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        margin = 0.07 * (high - low).max() or 1.2 * (self.network.range or 1)
        low, high = low - margin, high + margin
        shape = float(np.clip((high[1] - low[1]) / (high[0] - low[0]), 0.35, 1.15))
        figure = Figure(figsize=(7, 6 * shape + 1.4), dpi=dpi, layout="constrained")
        FigureCanvasAgg(figure)
        axes = figure.add_subplot()
        axes.update_datalim([low, high])
        axes.margins(0)
        axes.set_aspect("equal", adjustable="datalim")
        figure.suptitle(self._heading(), fontsize=11, fontweight="bold")
        axes.set_title(self._facts(), fontsize=9)
        axes.tick_params(colors=GREY, labelsize=8)
        axes.spines[:].set_color("#cccccc")
        if self.network.geographic:
            axes.set(xlabel="metres east of the base", ylabel="metres north of the base")
        elif self.network.positions is None:
            axes.set(xticks=[], yticks=[], xlabel="the graph has no positions: this is a layout")
        self._draw_links(axes)
        return figure, axes

    def mark(self, axes: Axes, nodes: ArrayLike, marker: str, **style: Any) -> Line2D:
        x, y = self.points[np.asarray(nodes, dtype=np.intp)].T
        dense = len(x) > MOST_VECTOR_MARKS
        return axes.plot(x, y, linestyle="none", marker=marker, rasterized=dense, **style)[0]

    def mark_dots(self, axes: Axes, nodes: ArrayLike, colour: str, label: str) -> Line2D:
        return self.mark(axes, nodes, "o", ms=self.dot_size, mew=0, color=colour, label=label)

    def mark_base(self, axes: Axes) -> Line2D:
        base = self.network.base
        label = f"base ({printable(self.network.ids[base], 24)})"
        return self.mark(axes, [base], "s", ms=10, mfc="black", mec="white", zorder=8, label=label)

    def mark_unserved(self, axes: Axes) -> Line2D:
        count = len(self.unserved)
        shown = self.unserved[_sample(count, _MOST_DOTS)]
        size = float(np.clip(40 / np.sqrt(count), 2, 9))
        label = f"unserved ({count:,})"
        return self.mark(axes, shown, "x", ms=size, mew=size / 4, color=RED, zorder=7, label=label)

    def _heading(self) -> str:
        result = self.result
        if isinstance(result, RunResult):
            how = f"{printable(result.algorithm, 24)} {'with' if result.ack else 'without'} ACKs"
        else:
            proof = "optimal" if result.optimal else f"lower bound {result.lower_bound:,}"
            how = f"{result.method}, {proof}"
        return f"{printable(self.network.name)}: {how}"

    def _facts(self) -> str:
        network, result = self.network, self.result
        facts = [counted(network.nodes, "node"), counted(network.edges, "edge")]
        if network.range is not None:
            facts.append(f"range {network.range:.8g}{' m' * network.geographic}")
        facts.append(counted(result.moves, "move"))
        if isinstance(result, RunResult):
            facts.append(counted(result.messages["total"], "message"))
        return ", ".join(facts)

    def _draw_links(self, axes: Axes) -> None:
        """All links would be one grey blot, so a dense network shows a sample, a vast one none."""
        network = self.network
        if network.edges == 0 or network.nodes > _MOST_LINKS:
            return
        pairs = table_pairs(network.offsets, network.targets)[_sample(network.edges, _MOST_LINKS)]
        label = "edge" if len(pairs) == network.edges else f"edge ({len(pairs):,} shown)"
        links = LineCollection(
            list(self.points[pairs]),
            colors=GREY,
            linewidths=0.5,
            alpha=float(np.clip(1.5 * network.nodes / network.edges, 0.05, 0.45)),
            zorder=1,
            label=label,
        )
        axes.add_collection(links, autolim=False)


def finish_layout(figure: Figure) -> None:
    """Add the legend and fix the layout, so that places on the page are final."""
    legend = figure.legend(loc="outside lower center", ncols=4, frameon=False)
    if legend.get_window_extent().width > 0.98 * figure.bbox.width:
        legend.remove()
        legend = figure.legend(loc="outside lower center", ncols=3, frameon=False)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set_markersize(float(np.clip(handle.get_markersize(), 5, 9)))
            handle.set_alpha(max(handle.get_alpha() or 1, 0.45))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")


def _sample(count: int, most: int) -> NDArray[np.int64]:
    if count <= most:
        return np.arange(count)
    return np.random.default_rng(0).choice(count, most, replace=False)


def _places(network: Network) -> Points:
    points = network.plane(np.arange(network.nodes, dtype=np.int32), network.base)
    if points is not None:
        return points
    if network.nodes > _MOST_NODES_LAID_OUT:
        raise InputError(
            f"a graph of more than {_MOST_NODES_LAID_OUT:,} nodes can be drawn only "
            "if each node has a `pos` attribute"
        )
    import networkx as nx

    layout = nx.spring_layout(network.to_networkx(), seed=0)
    return np.array([layout[node] for node in range(network.nodes)], dtype=np.float64)
