"""Degrees written with minutes, seconds or a hemisphere."""

import re

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}

_PART = r"([0-9]+(?:[.,][0-9]+)?)"
# Apostrophes have become spaces by now. An s closes the seconds only after an m.
_ANGLE = re.compile(
    rf"([NSEW+-]?) *{_PART}(?:(?: *(?:[°º˚]|deg|d|:|-) *| +)"
    rf"(?:{_PART}(?: *(?:(m)|[:\u2032-]))? *"
    rf"(?:(?<![0-9]){_PART}(?(4)s?)[ \u2032\u2033\"\u201d]*)?)?"
    r")?([NSEWnsew]?)"
)
_UNMISTAKABLE = re.compile(r"°|\d deg \d|(\d+[ :-]+){2}[\d.]+[ \"]*[NSEW]$")
_LONGEST = 40


def is_angle(text: str) -> bool:
    """Whether it can be nothing else; S1 could be an id."""
    return (
        len(text) <= _LONGEST
        and _UNMISTAKABLE.search(text) is not None
        and any(degrees(text, axis) is not None for axis in HEMISPHERES)
    )


def degrees(text: str, axis: str) -> float | None:
    match = _ANGLE.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None or text.endswith(("-", ":")):
        return None
    parts = [part for part in match.group(2, 3, 5) if part]
    whole, *rest = (float(part.replace(",", ".")) for part in parts)
    minutes, seconds = [*rest, 0, 0][:2]
    sign = match[1] + match[6].upper()
    if len(sign) > 1 or sign not in f"+-{HEMISPHERES[axis]}" or max(minutes, seconds) >= 60:
        return None
    if not all(map(str.isdecimal, parts[:-1])):
        return None
    return (whole + minutes / 60 + seconds / 3600) * (-1 if sign in ("-", "S", "W") else 1)
