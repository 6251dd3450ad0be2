"""Splitting a header at spaces, when a name such as "Node ID" may hold a space itself."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from dmrp_mpi.network.readers.faults import shown
from dmrp_mpi.network.readers.tables import names
from dmrp_mpi.network.readers.tables.rows import SPACES, split
from dmrp_mpi.network.readers.tables.stats import ColumnStats, unlikeness

_SECOND_WORD = re.compile(
    r"id|no|nr|num|number|name|code|tag|level|type|time|date|depth|#", re.IGNORECASE
)
_REMARK = re.compile(r"(note|comment|remark|description|info|flag|label|status)s?", re.IGNORECASE)
_SPREAD_ANGLE = re.compile(
    r"(\d+ ){0,2}[-\d.,]+ [NSEW]|[NSEW] (\d+ ){0,2}[\d.,]+|[-+]?\d+ [0-5]?\d [\d.,]+"
)
_MOST_WORDS = 60
# The costs by which ways to group words into names are compared, on the scale of `unlikeness`.
# A joint is the space between two words of one name.
_LIKELY_JOINT, _ODD_JOINT, _EMPTY_COLUMN, _SHIFT = -1.0, 0.5, 1.5, 0.25
_CLOSE = 1.5  # The user is warned if the second-best way costs less than this much more.


def spellings(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to split a line into names. A comment counts too, as NumPy writes headers so."""
    for text in dict.fromkeys([re.sub(r"^\s*(#+|//|%+)\s*(?=[^,;|\s])", "", line), line]):
        cells = split(text, separator)
        yield cells
        if separator == SPACES:
            yield re.split(r"\s{2,}|\t", text.strip())
            yield _surely_joined(cells)
            if " # " in text:  # It may mean "number", and start no remark.
                yield _surely_joined(split(text.replace(" # ", "# ", 1), separator))


def _surely_joined(words: list[str]) -> list[str]:
    """Join the words that surely form one name: "X (m)", or "GPS lat" if there is "GPS lon"."""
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
    """Add unnamed columns where rows split an angle, such as 41 30 0 N, into several cells."""
    angles = [names.role_of(name) in ("lat", "lon") for name in header]
    if sum(angles) != 2 or (extra := len(row) - len(header)) not in (2, 4, 6):
        return header
    wider: list[str] = []
    for name, is_angle in zip(header, angles, strict=True):
        cells = row[len(wider) : len(wider) + extra // 2 + 1] if is_angle else [""]
        if is_angle and not _SPREAD_ANGLE.fullmatch(" ".join(cells)):
            return header
        own = int(cells[0].isalpha())
        wider += [name * (col == own) for col in range(len(cells))]
    return wider


def regrouped(
    words: list[str], rows: list[list[str]], named: Sequence[str]
) -> tuple[list[str], str | None]:
    """The names of a header that has more words than its rows have cells, and any warning.

    Either some names have two words, or the last columns are empty. Each choice puts x and y over
    other columns, and the best is the one whose two columns are most alike.
    """
    width = max(map(len, rows))
    cols = _coordinate_words(words, named)
    if cols is None or len(words) > _MOST_WORDS:
        return words, None
    first, second = cols
    costs = [_joint_cost(before, after, words) for before, after in pairwise(words)]
    leading = [
        joint for joint in range(first) if joint < first - 1 or _keeps_role(words, joint, first)
    ]
    between = sorted(range(first, second), key=costs.__getitem__)[:-1]
    leading.sort(key=costs.__getitem__)
    trailing = sorted(range(second + 1, len(costs)), key=costs.__getitem__)

    @cache
    def stats(col: int) -> ColumnStats:
        return ColumnStats([row[col] for row in rows if col < len(row)])

    excess = len(words) - width
    groupings = []
    for before in range(min(excess, len(leading)) + 1):
        for inside in range(min(excess - before, len(between)) + 1):
            x, y, left = first - before, second - before - inside, excess - before - inside
            late = [] if _REMARK.fullmatch(words[-1]) and left == 1 else trailing[:left]
            empty = words[len(words) - left + len(late) :]
            joints = [*leading[:before], *between[:inside], *late]
            cost = unlikeness(stats(x), stats(y)) + sum(costs[joint] for joint in joints)
            cost += _EMPTY_COLUMN * sum(not _REMARK.fullmatch(word) for word in empty)
            # Where nothing shows which of the last words belong together, they stay apart.
            joints = [joint for joint in joints if joint <= second or costs[joint] < 0]
            groupings.append((cost + _SHIFT * (y != second), x, y, joints))
    (cost, _, _, joints), *others = sorted(groupings)
    if cost == math.inf:
        return words, None
    doubt = None
    if others and others[0][0] < cost + _CLOSE:
        roles = [names.role_of(words[col]) or role for col, role in zip(cols, "xy", strict=True)]
        doubt = (
            f"the header {shown(' '.join(words))} has more words than the rows have cells; it may "
            f"also mean --columns {roles[0]}={others[0][1] + 1},{roles[1]}={others[0][2] + 1}"
        )
    return _joined(words, set(joints), cols), doubt


def _coordinate_words(words: list[str], named: Sequence[str]) -> tuple[int, int] | None:
    """The indices of the two words that name the coordinates."""
    chosen = [col for col, word in enumerate(words) if word.casefold() in named]
    roles = names.roles_of(words)
    plain, degrees = (
        [col for col, role in enumerate(roles) if role in pair]
        for pair in (("x", "y"), ("lat", "lon"))
    )
    found = next((cols for cols in (chosen, plain, degrees) if len(cols) == 2), None)
    return (found[0], found[1]) if found else None


def _keeps_role(words: list[str], joint: int, col: int) -> bool:
    """Whether a coordinate is still that coordinate when joined to the word before it."""
    role = names.role_of(words[col])
    return role is not None and names.role_of(" ".join(words[joint : joint + 2])) == role


def _joint_cost(before: str, after: str, words: list[str]) -> float:
    """How unlikely it is that these two words belong to one name."""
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
    """The names that result when each word in `joints` is joined to the next."""
    groups: list[list[int]] = []
    for col in range(len(words)):
        if col - 1 in joints:
            groups[-1].append(col)
        else:
            groups.append([col])
    header = []
    for group in groups:
        name = " ".join(words[col] for col in group)
        own = [words[col] for col in group if col in coordinates]
        header.append(own[0] if own and not names.role_of(name) else name)
    return header
