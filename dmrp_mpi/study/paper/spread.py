"""The figure of our runs without ACKs, against the paper's means."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from dmrp_mpi.study.paper.tables import PAPER_MULES, Findings
from dmrp_mpi.study.pictures.saving import save_figure


def draw_spread(networks: Sequence[Findings], path: Path) -> None:
    figure = Figure(figsize=(9, 1.5 + 0.32 * len(networks)), layout="constrained")
    rows = range(len(networks))
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (mule, title) in zip(panels, PAPER_MULES.items(), strict=True):
        runs = Counter(
            (run["moves"], row) for row in rows for run in networks[row].runs[mule, False]
        )
        areas = [260 * count * len(networks) / runs.total() for count in runs.values()]
        axes.scatter(*zip(*runs, strict=True), s=areas, color="#9ecae1", label="our runs (by area)")
        ours = [found.mean(mule, False, "moves") for found in networks]
        theirs = [found.printed(mule, False).moves for found in networks]
        axes.plot(ours, rows, "|", color="#08519c", markersize=15, mew=2, label="our mean")
        axes.plot(theirs, rows, "x", color="#d94801", mew=2, label="the paper's mean")
        axes.plot([found.optimum for found in networks], rows, "k>", ms=4, label="the optimum")
        axes.set(title=f"{title} without ACKs", xlabel="moves", xscale="log")
        axes.set(xticks=[3, 5, 10, 20, 50, 100], ylim=(len(networks) - 0.4, -0.6))
        axes.xaxis.set_major_formatter(ScalarFormatter())
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.set_yticks(rows, [found.paper.name for found in networks])
        axes.grid(axis="y", color="0.92")
        axes.set_axisbelow(True)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save_figure(figure, path, dpi=110)
