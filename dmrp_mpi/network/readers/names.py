"""What a column's name says: its role, and its unit."""

import re
import unicodedata
from functools import lru_cache

_ROLES = {
    "x": "x easting east eastings rechtswert xcoord coordx xpos posx xloc \u0445",
    "y": "y northing north northings hochwert ycoord coordy ypos posy yloc \u0443",
    "lat": "lat latitude latitud latitudine breite breitengrad широта 纬度 緯度",
    "lon": "lon long lng longitude longitud longitudine lange langengrad долгота 经度 経度",
    "z": "z alt altitude elevation elev height depth",
    "range": "range",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_UNITS = {
    "m": "m meter meters metre metres metros",
    "km": "km kilometer kilometers kilometre kilometres",
    "cm": "cm",
    "mm": "mm",
    "ft": "ft feet foot",
    "yd": "yd yards",
    "mi": "mi miles",
    "px": "px pixels",
    "degrees": "deg degree degrees dd grad °",
    "radians": "rad radians",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}
_THINGS = "sensor|node|mote|station|device|site|point"
# Words that may stand beside a role's own word without changing its meaning.
_FILLER = re.compile(
    f"{_THINGS}|coords?|coordinates?|koordinate|coordenada|coordonnee|pos|position|loc|location"
    "|axis|in|utm|gps|geo|wgs|84|decimal|radio|comm|communication|transmission|tx"
)
# From the surest name for a column of ids to the least sure.
_ID_NAMES = (
    "id|identifier",
    f"({_THINGS})(id|identifier)",
    f"({_THINGS})?(no|nr|num|number|name|label|code)|{_THINGS}|mac|macaddress|eui|uid",
)
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_LONGEST_NAME = 100


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:_LONGEST_NAME])
    letters = unicodedata.normalize("NFKD", parted.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+|°", bare))


def role_of(name: str) -> str | None:
    """One of x, y, lat, lon, z and range, or None."""
    outside = _BRACKETS.sub(" ", name[:_LONGEST_NAME])
    # Lower case comes second for names in odd case, such as lAT; "Position (x)" needs its brackets.
    for spelling in (outside, outside.lower(), name):
        words = [w for w in _words(spelling) if not _FILLER.fullmatch(w) and w not in _UNIT_OF]
        if words:
            roles = {_ROLE_OF.get(word) for word in words}
            if len(roles) == 1 and None not in roles:
                return roles.pop()
            if spelling == outside.lower():
                break
    return None


def unit_of(name: str) -> str | None:
    return next((_UNIT_OF[word] for word in _words(name) if word in _UNIT_OF), None)


def is_unit(cell: str) -> bool:
    """Whether the cell holds a unit and nothing else, as in a row below the header."""
    words = _words(cell)
    return unit_of(cell) is not None and not any(word.isdecimal() for word in words)


def continues_name(name: str, word: str) -> bool:
    """Whether, in a header split at spaces, this word belongs to the name before it."""
    if re.fullmatch(_THINGS, name.casefold()):
        return id_rank(name + word) is not None
    suffixes = ("in", "coord", "coordinate", "pos", "position", *_UNIT_OF)
    return word.startswith(("(", "[", "/")) or word.casefold() in suffixes


def id_rank(name: str) -> int | None:
    """How surely a column holds ids: 0 and 1 are sure, and higher ones are used if they fit."""
    words = _words(_BRACKETS.sub(" ", name[:_LONGEST_NAME]))
    joined = "".join(words)
    for rank, pattern in enumerate(_ID_NAMES):
        if re.fullmatch(pattern, joined):
            return rank
    if words[-1:] == ("id",):
        return 3
    return 4 if joined in ("index", "idx") else None


def is_unnamed(name: str) -> bool:
    return _words(name)[:1] in ((), ("unnamed",))
