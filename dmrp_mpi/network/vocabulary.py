"""The names that say how to read a network. Light, as `--help` lists them."""

# The keywords of `load`.
READING_OPTIONS = (
    *("range", "base", "columns", "geographic", "decimal", "encoding", "format", "sheet"),
    *("skip_unplaced", "skip_unreachable", "allow_pieces", "three_d", "links", "min_pdr"),
)
FORMATS = (
    *("table", "xlsx", "json", "geojson", "kml", "gpx", "wkt", "mennell", "tsplib", "cooja"),
    *("setdest", "counted", "edges", "dimacs", "graphml", "gml"),
)
ROLES = ("id", "x", "y", "z", "lat", "lon", "range", "source", "target")
LAYOUTS = ("uniform", "clustered", "grid")
MIN_PDR = 0.5
