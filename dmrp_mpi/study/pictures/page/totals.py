"""The totals of a run, as the command prints them, with the stops at which they arose."""

from collections.abc import Mapping

from dmrp_mpi.results import RunResult
from dmrp_mpi.study.pictures.captions import tours_made
from dmrp_mpi.study.pictures.page.stops import PageStops
from dmrp_mpi.study.pictures.scene import Scene
from dmrp_mpi.study.pictures.style import counted


def totals(scene: Scene, shown: PageStops) -> dict[str, str]:
    result = scene.result
    rows = {} if scene.is_relay else {"moves": f"{result.moves:,}"}
    if result.distance is not None and not scene.is_relay:
        rows["distance"] = f"{result.distance:,.8g}{' m' * scene.network.geographic}"
    if not isinstance(result, RunResult):
        return rows
    if result.rounds is not None:
        rows["rounds"] = f"{result.rounds:,}"
    rows["messages"] = _by_kind(result.messages)
    if result.lost is not None:
        rows["lost"] = _by_kind(result.lost)
        if scene.is_recorded and result.lost["total"] and not scene.is_relay:
            lost = sum(stop.get("lost", 0) for stop in shown.stops)
            rows["lost"] += f". Those to or from a mule: {lost:,}, at {_stops_with('lost', shown)}"
    if result.stale_replies and scene.is_recorded:
        rows |= _staleness(result.stale_replies, shown)
    elif result.stale_replies is not None and not (scene.is_planned or scene.is_relay):
        rows["stale replies"] = f"{result.stale_replies:,}"
    if result.campaign and scene.is_recorded and shown.is_whole and not scene.is_relay:
        rows["collected"] = counted(sum(stop.get("readings", 0) for stop in shown.stops), "reading")
    if result.dead is not None:
        rows["dead"] = f"{len(result.dead):,}"
    return rows | {"unserved": f"{len(result.unserved):,}"}


def campaign_totals(scene: Scene) -> dict[str, str] | None:
    if not (campaign := getattr(scene.result, "campaign", None)):
        return None
    rows = {"length": tours_made(campaign)}
    if campaign["seconds"]:
        rows["time"] = f"{campaign['seconds']:,.6g} s"
        if scene.walk.tour:
            rows["this tour"] = f"starts at {scene.walk.tour.start:,.6g} s"
    fates = ("made", "delivered", "overflowed", "lost", "held")
    rows["readings"] = ", ".join(f"{campaign[fate]:,} {fate}" for fate in fates)
    for death in ("first_death", "half_dead", "all_dead"):
        if campaign[death] is not None:
            rows[death.replace("_", " ")] = f"after {counted(campaign[death], 'tour')}"
    return rows | {"alive": f"{campaign['alive']:,} at the end"}


def _staleness(stale: int, shown: PageStops) -> dict[str, str]:
    replies = f" of {shown.replies:,}" if shown.is_whole else ""
    changed = "unknown, as only a built-in mule can be asked to choose again"
    if shown.knows_choices:
        changed = f"at {_stops_with('trueChoice', shown)}"
    return {
        "stale replies": f"{stale:,}{replies}, at {_stops_with('stale', shown)}",
        "choice changed": changed,
    }


def _stops_with(key: str, shown: PageStops) -> str:
    count = sum(key in stop for stop in shown.stops)
    return counted(count, "stop") if shown.is_whole else f"{count:,} of the stops shown"


def _by_kind(counts: Mapping[str, int]) -> str:
    kinds = ", ".join(f"{kind} {n:,}" for kind, n in counts.items() if n and kind != "total")
    return f"{counts['total']:,} ({kinds})" if kinds else "0"
