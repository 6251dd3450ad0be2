"""Reading a line as a header, when spaces may part its names or stand inside them."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from dmrp_mpi.network.readers.sites import shown
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.looks import Look, unlikeness
from dmrp_mpi.network.readers.tables.rows import SPACES, split

_SECOND_WORD = re.compile(
    r"id|no|nr|num|number|name|code|tag|level|type|time|date|depth|#", re.IGNORECASE
)
_REMARK = re.compile(r"(note|comment|remark|description|info|flag|label|status)s?", re.IGNORECASE)
_SPREAD_ANGLE = re.compile(
    r"(\d+ ){0,2}[-\d.,]+ [NSEW]|[NSEW] (\d+ ){0,2}[\d.,]+|[-+]?\d+ [0-5]?\d [\d.,]+"
)
_MOST_WORDS = 60
# What speaks against a grouping of the words, on the scale of `unlikeness`.
_LIKELY_JOINT, _ODD_JOINT, _EMPTY_COLUMN, _SHIFT = -1.0, 0.5, 1.5, 0.25
_CLOSE = 1.5


def spellings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to read a line as a header. NumPy, for one, writes it as a comment."""
    for text in dict.fromkeys([re.sub(r"^\s*(#+|//|%+)\s*(?=[^,;|\s])", "", line), line]):
        cells = split(text, separator)
        yield cells
        if separator == SPACES:
            yield re.split(r"\s{2,}|\t", text.strip())
            yield _surely_joined(cells)
            if " # " in text:  # It may mean "number", and start no remark.
                yield _surely_joined(split(text.replace(" # ", "# ", 1), separator))


def _surely_joined(words: list[str]) -> list[str]:
    """X (m) is one name, and so is GPS lat if there is also GPS lon."""
    leads = [before for before, word in pairwise(words) if names.role_of(word) in names.AXES]
    shared = {w for w in leads[:_MOST_WORDS] if leads.count(w) > 1 and not names.role_of(w)}
    joined: list[str] = []
    for word, after in pairwise([*words, ""]):
        is_lead = word in shared and names.role_of(after) in names.AXES
        follows_lead = joined and joined[-1] in shared and names.role_of(word) in names.AXES
        if joined and (follows_lead or (not is_lead and names.continues_name(joined[-1], word))):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def with_parts(header: list[str], row: list[str]) -> list[str]:
    """Split at spaces, 41.5 N and 41 30 0 N are several cells under one name."""
    angles = [names.role_of(name) in ("lat", "lon") for name in header]
    if sum(angles) != 2 or (extra := len(row) - len(header)) not in (2, 4, 6):
        return header
    wider: list[str] = []
    for name, is_angle in zip(header, angles, strict=True):
        cells = row[len(wider) : len(wider) + extra // 2 + 1] if is_angle else [""]
        if is_angle and not _SPREAD_ANGLE.fullmatch(" ".join(cells)):
            return header
        own = int(cells[0].isalpha())
        wider += [name * (place == own) for place in range(len(cells))]
    return wider


def regrouped(
    words: list[str], rows: list[list[str]], named: Sequence[str]
) -> tuple[list[str], str | None]:
    """The names of a header that has more words than its rows have cells, and any doubt.

    Some names have two words, or the last columns are empty. The values show which.
    """
    width = max(map(len, rows))
    places = _coordinate_words(words, named)
    if places is None or len(words) > _MOST_WORDS:
        return words, None
    first, second = places
    costs = [_joint_cost(before, after, words) for before, after in pairwise(words)]
    leading = [
        joint for joint in range(first) if joint < first - 1 or _keeps_role(words, joint, first)
    ]
    between = sorted(range(first, second), key=costs.__getitem__)[:-1]
    leading.sort(key=costs.__getitem__)
    trailing = sorted(range(second + 1, len(costs)), key=costs.__getitem__)

    @cache
    def look(place: int) -> Look:
        return Look([row[place] for row in rows if place < len(row)])

    excess = len(words) - width
    options = []
    for before in range(min(excess, len(leading)) + 1):
        for inside in range(min(excess - before, len(between)) + 1):
            x, y, left = first - before, second - before - inside, excess - before - inside
            late = [] if _REMARK.fullmatch(words[-1]) and left == 1 else trailing[:left]
            empty = words[len(words) - left + len(late) :]
            joints = [*leading[:before], *between[:inside], *late]
            cost = unlikeness(look(x), look(y)) + sum(costs[joint] for joint in joints)
            cost += _EMPTY_COLUMN * sum(not _REMARK.fullmatch(word) for word in empty)
            # Where nothing shows which of the last words belong together, they stay apart.
            joints = [joint for joint in joints if joint <= second or costs[joint] < 0]
            options.append((cost + _SHIFT * (y != second), x, y, joints))
    (cost, _, _, joints), *others = sorted(options)
    if cost == math.inf:
        return words, None
    doubt = None
    if others and others[0][0] < cost + _CLOSE:
        roles = [
            names.role_of(words[place]) or role for place, role in zip(places, "xy", strict=True)
        ]
        doubt = (
            f"the header {shown(' '.join(words))} has more words than the rows have cells; it may "
            f"also mean --columns {roles[0]}={others[0][1] + 1},{roles[1]}={others[0][2] + 1}"
        )
    return _joined(words, set(joints), places), doubt


def _coordinate_words(words: list[str], named: Sequence[str]) -> tuple[int, int] | None:
    chosen = [place for place, word in enumerate(words) if word.casefold() in named]
    roles = names.roles_of(words)
    plain, degrees = (
        [place for place, role in enumerate(roles) if role in pair]
        for pair in (("x", "y"), ("lat", "lon"))
    )
    found = next((places for places in (chosen, plain, degrees) if len(places) == 2), None)
    return (found[0], found[1]) if found else None


def _keeps_role(words: list[str], joint: int, place: int) -> bool:
    role = names.role_of(words[place])
    return role is not None and names.role_of(" ".join(words[joint : joint + 2])) == role


def _joint_cost(before: str, after: str, words: list[str]) -> float:
    has_capitals = 2 * sum(word[:1].isupper() for word in words) > len(words)
    likely = (
        names.continues_name(before, after)
        or names.role_of(f"{before} {after}")
        or (_SECOND_WORD.fullmatch(after.rstrip(".")) and before.casefold() != "id")
        or (has_capitals and before[:1].isupper() and after.islower())
    )
    is_complete = before.casefold() == "id" or (" " in before and names.id_rank(before) is not None)
    return _LIKELY_JOINT if likely else _ODD_JOINT + is_complete


def _joined(words: list[str], joints: set[int], coordinates: tuple[int, int]) -> list[str]:
    groups: list[list[int]] = []
    for place in range(len(words)):
        if place - 1 in joints:
            groups[-1].append(place)
        else:
            groups.append([place])
    header = []
    for group in groups:
        name = " ".join(words[place] for place in group)
        own = [words[place] for place in group if place in coordinates]
        header.append(own[0] if own and not names.role_of(name) else name)
    return header
