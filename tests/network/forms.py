"""One small field, written as many programs and people write such things."""

import gzip
import io
import json
import math
import random
import zipfile
from itertools import combinations

import networkx as nx
import numpy as np
import openpyxl
from scipy.io import savemat

_random = random.Random(7)
COUNT = 16
IDS = [f"S{n + 1}" for n in range(COUNT)]
FROM_0 = [str(n) for n in range(COUNT)]
FROM_1 = [str(n + 1) for n in range(COUNT)]
XY = [(round(_random.uniform(1, 900), 2), round(_random.uniform(1, 900), 2)) for _ in IDS]
# South and west, so that a lost sign shows.
LONLAT = [(round(-70.6 - x / 1e5, 6), round(-33.4 - y / 1e5, 6)) for x, y in XY]
HEIGHTS = [round(_random.uniform(0, 30), 1) for _ in IDS]
RANGE = 330
EDGES = [(u, v) for u, v in combinations(range(COUNT), 2) if math.dist(XY[u], XY[v]) <= RANGE]
NEIGHBOURS = [sorted(u + v - n for u, v in EDGES if n in (u, v)) for n in range(COUNT)]


def dms(angle, letters, form):
    minutes, seconds = divmod(round(abs(angle) * 3600, 4), 60)
    d, m = divmod(int(minutes), 60)
    return form.format(d=d, m=m, s=seconds, dm=m + seconds / 60, h=letters[angle < 0])


def facts(n):
    (x, y), (lon, lat) = XY[n], LONLAT[n]
    return {
        **{"id": IDS[n], "n": n, "n1": n + 1, "x": x, "y": y, "z": HEIGHTS[n]},
        **{"lon": lon, "lat": lat, "west": -lon, "south": -lat},
        **{"volts": round(2.7 + n * 7 % 11 / 20, 2), "clock": 1700000000 + 37 * n},
        **{"degree": len(NEIGHBOURS[n]), "near": " ".join(map(str, NEIGHBOURS[n]))},
        "near1": " ".join(str(other + 1) for other in NEIGHBOURS[n]),
    }


def rows(form, between="\n"):
    """The form, filled in for each node."""
    return between.join(form.format(**facts(n)) for n in range(COUNT)) + "\n"


def angles(form, angle):
    return "".join(
        form.format(id=name, lat=dms(lat, "NS", angle), lon=dms(lon, "EW", angle)) + "\n"
        for name, (lon, lat) in zip(IDS, LONLAT, strict=True)
    )


def edges(form, pairs=EDGES):
    """The form, filled in for each edge."""
    return "".join(
        form.format(u=u, v=v, u1=u + 1, v1=v + 1, a=IDS[u], b=IDS[v], w=w, k=round(w), row=row)
        + "\n"
        for row, (u, v) in enumerate(pairs)
        for w in [round(math.dist(XY[u], XY[v]), 2)]
    )


def records(**keys):
    """A dict for each node, whose values are the named facts."""
    return [{key: facts(n)[fact] for key, fact in keys.items()} for n in range(COUNT)]


def graph(labels=IDS, kind=nx.Graph, **keys):
    made = kind()
    made.add_nodes_from(zip(labels, records(**keys), strict=True))
    made.add_edges_from((labels[u], labels[v]) for u, v in EDGES)
    return made


def graphml(made):
    return "\n".join(nx.generate_graphml(made))


def gml(made):
    return "\n".join(nx.generate_gml(made))


def features(points=LONLAT, properties=None, more=(), **members):
    properties = properties or records(name="id")
    listed = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": point}}
        for point, row in zip(points, properties, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": [*listed, *more]})


def sheet(header, *keys):
    return [header, *([facts(n)[key] for key in keys] for n in range(COUNT))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        made = book.create_sheet(title)
        made.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in cells:
            made.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def matlab(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def gzipped(text):
    return gzip.compress(text.encode(), mtime=0)


def kml(mark="<name>{id}</name><Point><coordinates>{lon},{lat},0</coordinates></Point>", more=""):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document><name>Site</name><Folder>\n{rows(f'<Placemark>{mark}</Placemark>')}"
        f"</Folder>{more}</Document></kml>\n"
    )


def gpx(point='<wpt lat="{lat}" lon="{lon}"><ele>{z}</ele><name>{id}</name></wpt>', more=""):
    return (
        f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n{rows(point)}{more}</gpx>'
    )


def cooja(position="<x>{x}</x><y>{y}</y><z>0.0</z>", package="org.contikios", medium=None):
    motes = rows(
        f"<mote><interface_config>{package}.cooja.interfaces.Position\n{position}"
        f"</interface_config><interface_config>{package}.cooja.mspmote.interfaces.MspMoteID\n"
        "<id>{n1}</id></interface_config></mote>"
    )
    motes = f"<motetype>{motes}</motetype>" if "<pos" in position else motes
    medium = medium or f"UDGM<transmitting_range>{RANGE}.0</transmitting_range>"
    return (
        f'<?xml version="1.0"?>\n<simconf><simulation><radiomedium>{medium}</radiomedium>\n{motes}'
        "</simulation><plugin><plugin_config><mote>0</mote></plugin_config></plugin></simconf>"
    )


SETDEST = rows("$node_({n}) set X_ {x}\n$node_({n}) set Y_ {y}\n$node_({n}) set Z_ 0.000")
BOTH_WAYS = sorted(EDGES + [(v, u) for u, v in EDGES])
M = len(EDGES)
MATRIX = [[int(v in NEIGHBOURS[u]) for v in range(COUNT)] for u in range(COUNT)]


def matrix():
    return "".join(" ".join(map(str, row)) + "\n" for row in MATRIX)


# Each form is its content, its ids, and any options.
FLAT = {
    "two-word id": ("Node No X Y\n" + rows("{n1} {x} {y}"), FROM_1),
    "two-word id and reading": ("Sensor Name X Y Batt level\n" + rows("{id} {x} {y} {volts}"), IDS),
    "two-word reading first": ("ID Supply V X Y\n" + rows("{n1} {volts} {x} {y}"), FROM_1),
    "odd two-word id": ("Tree tag X Y DBH\n" + rows("{n1} {x} {y} {z}"), FROM_1),
    "serial number": ("Serial number x y z\n" + rows("{n1} {x} {y} {z}"), FROM_1),
    "three-word id": ("Base station id x y energy\n" + rows("{n1} {x} {y} {volts}"), FROM_1),
    "two-word axes": ("Node X coord Y coord\n" + rows("{n1} {x} {y}"), FROM_1),
    "axes after a word": ("id pos x pos y\n" + rows("{n1} {x} {y}"), FROM_1),
    "solomon": (
        "C101\n\nVEHICLE\nNUMBER     CAPACITY\n  25         200\n\nCUSTOMER\n"
        "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME\n\n"
        + rows("    {n}      {x}         {y}         10        {n1}        967         90"),
        FROM_0,
    ),
    "header by commas, rows by tabs": ("id,x,y\n" + rows("{id}\t{x}\t{y}"), IDS),
    "header by tabs, rows by commas": ("id\tx\ty\n" + rows("{id},{x},{y}"), IDS),
    "header by spaces, rows by semicolons": ("Node ID X Y\n" + rows("{id};{x};{y}"), IDS),
    "header by commas, rows by spaces": ("id, x, y\n" + rows("{id} {x} {y}"), IDS),
    "header in a comment": ("#id,x,y\n" + rows("{id} {x} {y}"), IDS),
    "empty last column": ("id,x,y,note\n" + rows("{id},{x},{y}"), IDS),
    "two empty last columns": ("id\tx\ty\tnote\towner\n" + rows("{n1}\t{x}\t{y}"), FROM_1),
    "empty last column, by spaces": ("id x y comment\n" + rows("{n1} {x} {y}"), FROM_1),
    "index and empty last column": ("\tid\tx\ty\tnote\n" + rows("{n}\t{id}\t{x}\t{y}"), IDS),
    "the same, with a padded header": (", id, x, y, note\n" + rows("{n},{id},{x},{y}"), IDS),
    "an indented header": ("\tid\tx\ty\tz\n" + rows("{n}\t{x}\t{y}\t{z}"), FROM_0),
    "one remark": ("id,x,y,note\n" + rows("{id},{x},{y}").replace("\n", ",sink\n", 1), IDS),
    "R's row names": ('"x" "y"\n' + rows('"{n1}" {x} {y}'), FROM_0),
    "R's text row names": ('"x" "y"\n' + rows('"{id}" {x} {y}'), IDS),
    "id, time, x, y": (rows("{n} 0 {x} {y}"), FROM_0),
    "id, rising time, x, y": (rows("{n1} {n}.5 {x} {y}"), FROM_1),
    "id, clock, x, y": (rows("{id},{clock},{x},{y}"), IDS),
    "id, date, x, y": (rows("{n1} 2024-03-01 10:00:{n1:02} {x} {y}"), FROM_1),
    "time, id, x, y": (rows("0.0 {n1} {x} {y}"), FROM_1),
    "clock, id, x, y": (rows("{clock} {n1} {x} {y}"), FROM_1),
    "id, time, x, y under a comment": ("#node time(s) x y\n" + rows("{n} 0.0 {x} {y}"), FROM_0),
    "id, x, y, z": (rows("{n1} {x} {y} {z}"), FROM_1),
    "id, x, y, zero": (rows("{n1} {x} {y} 0"), FROM_1),
    "count": (f"{COUNT}\n" + rows("{x} {y}"), FROM_0),
    "count and ids": (f"{COUNT}\n" + rows("{n1} {x} {y}"), FROM_1),
    "count, commas": (f"{COUNT}\r\n" + rows("{x},{y}\r"), FROM_0),
    "count, blank line": (f"# field\n{COUNT}\n\n" + rows("{x}\t{y}\t{z}"), FROM_0),
    "count and header": (f"{COUNT}\nid x y\n" + rows("{id} {x} {y}"), IDS),
    "count and size": (f"{COUNT} 1000 1000\n" + rows("{x} {y}"), FROM_0),
    "count and range, ids": (f"{COUNT} {RANGE}\n" + rows("{n} {x} {y}"), FROM_0),
    "count, then range": (f"{COUNT}\n{RANGE}\n" + rows("{x} {y}"), FROM_0),
    "count under a title": (f"Field of sensors\n{COUNT}\n" + rows("{x} {y}"), FROM_0),
    "count and EOF": (f"{COUNT}\n" + rows("{x} {y}") + "EOF\n", FROM_0),
    "pair in quotes": ("id,position\n" + rows('{id},"{x}, {y}"'), IDS),
    "pair before an empty column": ("id,at,\n" + rows('{id},"({x}, {y})",'), IDS),
    "pair in brackets": ("id;pos\n" + rows("{id};[{x} {y}]"), IDS),
    "pair with no quotes": ("node,coordinates\n" + rows("{id},({x}, {y})"), IDS),
    "pairs alone": (rows("({x}, {y})"), FROM_0),
    "wkt column": ("WKT,name\n" + rows('"POINT ({x} {y})",{id}'), IDS),
    "wkt column, bare": ("id,geom\n" + rows("{id},POINT({x} {y})"), IDS),
    "wkt column, projected": ("id|geom\n" + rows("{id}|SRID=32633;POINT({x} {y})"), IDS),
    "wkt beside x and y": ("id,x,y,geometry\n" + rows("{id},{x},{y},POINT ({x} {y})"), IDS),
    "wkt, lower case": (rows("point({x} {y})"), FROM_0),
    "wkt with z": (rows("POINT Z ({x} {y} {z})"), FROM_0),
    "wkt under a header": ("geom\n" + rows("POINT ({x} {y})"), FROM_0),
    "wkt in quotes": (rows('"POINT ({x} {y})"'), FROM_0),
    "multipoint": ("MULTIPOINT (" + rows("({x} {y})", ", ") + ")", FROM_0),
    "bare multipoint": ("MULTIPOINT(" + rows("{x} {y}", ",\n") + ")", FROM_0),
    "collection": ("GEOMETRYCOLLECTION(" + rows("POINT({x} {y})", ",") + ")", FROM_0),
    "wkt beside roads": ("LINESTRING (0 0, 5 5)\n\n" + rows("POINT ({x} {y})"), FROM_0),
    "json lines": ("\n".join(map(json.dumps, records(id="id", x="x", y="y"))), IDS),
    "json under a key": (json.dumps({"v": 2, "sensors": records(id="n", x="x", y="y")}), FROM_0),
    "json, deep": (json.dumps({"data": {"items": records(name="id", X="x", Y="y")}}), IDS),
    "json, nested": ("[" + rows('{{"id":"{id}","pos":{{"x":{x},"y":{y}}}}}', ",") + "]", IDS),
    "json, points": ("[" + rows('{{"id":{n1},"position":[{x},{y},{z}]}}', ",") + "]", FROM_1),
    "json, text": ("[" + rows('{{"id":"{id}","x":"{x}","y":"{y}"}}', ",") + "]", IDS),
    "json in a fence": (f"```json\n// the site\n{json.dumps(XY)}\n```\n", FROM_0),
    "json pairs": (json.dumps(XY), FROM_0),
    "json by id": (json.dumps(dict(zip(IDS, XY, strict=True))), IDS),
    "json objects by id": (json.dumps(dict(zip(IDS, records(x="x", y="y"), strict=True))), IDS),
    "json columns": (json.dumps({"x": [x for x, _ in XY], "y": [y for _, y in XY]}), FROM_0),
    "json with a header": (json.dumps(sheet(["id", "x", "y"], "id", "x", "y")), IDS),
    "json, nodes and no links": (
        json.dumps({"nodes": records(id="id", x="x", y="y"), "links": []}),
        IDS,
    ),
    "json, pandas' table": (
        json.dumps(
            {
                "schema": {"fields": [{"name": "x", "type": "number"}, {"name": "y"}]},
                "data": records(index="n", id="id", x="x", y="y"),
            }
        ),
        IDS,
    ),
    "geojson, projected": (
        features(XY, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}),
        IDS,
    ),
    "sheet": (workbook(Sheet1=sheet(["id", "x", "y"], "n1", "x", "y")), FROM_1),
    "sheet with no header": (workbook(Sheet1=sheet([], "x", "y")[1:]), FROM_0),
    "sheet under a title, set in": (
        workbook(
            Site=[
                ["Survey 2024"],
                [],
                *([None, *r] for r in sheet(["Node", "X", "Y"], *["id", "x", "y"])),
            ]
        ),
        IDS,
    ),
    "sheet among others": (
        workbook(
            Notes=[["Read me"], ["Surveyed in", 2024]],
            Hidden=[["x", "y"], [1, 2]],
            Nodes=sheet(["id", "x", "y"], "id", "x", "y"),
        ),
        IDS,
    ),
    "sheet by name": (
        workbook(Old=[["x", "y"], [1, 2]], New=sheet(["x", "y"], "x", "y")),
        FROM_0,
        {"sheet": "new"},
    ),
    "sheet by number": (
        workbook(Old=[["x", "y"], [1, 2]], New=sheet(["x", "y"], "x", "y")),
        FROM_0,
        {"sheet": 2},
    ),
    "gzip": (gzipped("id,x,y\n" + rows("{id},{x},{y}")), IDS),
    "zip": (zipped({"f.csv": "id,x,y\n" + rows("{id},{x},{y}"), "__MACOSX/._f.csv": "x"}), IDS),
    "setdest": (
        f"#\n# nodes: {COUNT}, pause: 2.00, max x: 900.00, max y: 900.00\n#\n{SETDEST}"
        '$god_ set-dist 0 1 2\n$ns_ at 2.0 "$node_(0) setdest 90.4 44.8 1.37"\n',
        FROM_0,
    ),
    "setdest with later jumps": (SETDEST + '$ns_ at 5.0 "$node_(1) set X_ 3.0"\n', FROM_0),
    "ns-2 script": (
        f"set ns [new Simulator]\nset val(nn) {COUNT} ;# nodes\n"
        + rows("set n{n} [$ns node]\n$n{n} set X_ {x}\n$n{n} set Y_ {y}\n$n{n} set Z_ 0.0"),
        FROM_0,
    ),
    "ns-2 from SUMO": (
        rows(
            "$node_({n}) set X_ {x}\n$node_({n}) set Y_ {y}\n$node_({n}) set Z_ 0\n"
            '$ns_ at {n}.0 "$node_({n}) setdest {x} {y} 0.00"'
        ),
        FROM_0,
    ),
    "cooja": (cooja(), FROM_1),
    "old cooja": (cooja(package="se.sics"), FROM_1),
    "new cooja": (cooja('<pos x="{x}" y="{y}" />'), FROM_1),
    "graphml with no edges": (graphml(nx.create_empty_copy(graph(x="x", y="y"))), IDS),
}

DMS = "{d}° {m}' {s:.4f}\" {h}"
IN_DEGREES = {
    "hemispheres": ("id,lat,NS,lon,EW\n" + rows("{id},{south},S,{west},W"), IDS),
    "hemispheres last": (
        "id,Latitude,Longitude,LatDir,LonDir\n" + rows("{id},{south},{west},S,W"),
        IDS,
    ),
    "hemispheres first": ("id;N/S;lat;E/W;lon\n" + rows("{id};S;{south};W;{west}"), IDS),
    "hemispheres in words": (
        "id,lat,lat_hem,lon,lon_hem\n" + rows("{id},{south},South,{west},west"),
        IDS,
    ),
    "hemispheres as in EXIF": (
        "name,GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\n"
        + rows("{id},S,{south},W,{west}"),
        IDS,
    ),
    "hemispheres unnamed": ("id,lat,,lon,\n" + rows("{id},{south},S,{west},W"), IDS),
    "hemispheres by spaces": ("id lat lon\n" + rows("{id} {south} S {west} W"), IDS),
    "hemispheres named, by spaces": ("id Lat N/S Lon E/W\n" + rows("{id} {south} S {west} W"), IDS),
    "hemispheres with no header": (rows("{id},{south},S,{west},W"), IDS),
    "hemispheres beside signs": ("id,lat,NS,lon,EW\n" + rows("{id},{lat},S,{lon},W"), IDS),
    "hemispheres in the names": ("id,Lat (°S),Long (°W)\n" + rows("{id},{south},{west}"), IDS),
    "hemispheres in bare names": ("id,Lat S,Long W\n" + rows("{id},{south},{west}"), IDS),
    "parts in columns": (
        "id,lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n"
        + angles("{id},{lat},{lon}", "{d},{m},{s:.4f},{h}"),
        IDS,
    ),
    "parts as the FAA names them": (
        "id,LAT_D,LAT_M,LAT_S,NS,LON_D,LON_M,LON_S,EW\n"
        + angles("{id},{lat},{lon}", "{d},{m},{s:.4f},{h}"),
        IDS,
    ),
    "parts as GeoNames has them": (
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW,name\n"
        + angles("{lat},{lon},{id}", "{d},{m},{s:.4f},{h}"),
        IDS,
    ),
    **{
        f"angles as {angle}": ("id;lat;lon\n" + angles("{id};{lat};{lon}", angle), IDS)
        for angle in (
            DMS,
            "{d} {m} {s:.4f} {h}",
            "{h} {d} {m:02} {s:.4f}",
            "{h}{d}°{dm:.6f}'",
            "{d} {dm:.6f}{h}",
            "-{d} {m} {s:.4f}",
            "{d}:{m}:{s:.4f}{h}",
            "{d}-{m}-{s:.4f}{h}",
            "{d} deg {m}' {s:.4f}\" {h}",
            "{d}° {m}\u2032 {s:.4f}\u2033 {h}",
            "{d}º {m}\u2019 {s:.4f}\u201d {h}",
            "{d}° {m}' {s:.4f}'' {h}",
            "{d}° {m}\u00b4 {s:.4f}\u00b4\u00b4 {h}",
            "{d} ° {m} ' {s:.4f} \" {h}",
            "{d}d {m}m {s:.4f}s {h}",
        )
    },
    "angles between commas": ("id,lat,lon\n" + angles("{id},{lat},{lon}", DMS), IDS),
    "angles between spaces": ("id lat lon\n" + angles("{id} {lat} {lon}", DMS), IDS),
    "bare angles between spaces": (
        "id lat lon\n" + angles("{id} {lat} {lon}", "{d} {m} {s:.4f} {h}"),
        IDS,
    ),
    "signed angles between spaces": (
        "id lat lon\n" + angles("{id} {lat} {lon}", "-{d} {m} {s:.4f}"),
        IDS,
    ),
    "angles after their letters": (
        "id lat lon\n" + angles("{id} {lat} {lon}", "{h} {d} {dm:.6f}"),
        IDS,
    ),
    "bare angles with no header": (angles("{id} {lat} {lon}", "{d} {m} {s:.4f} {h}"), IDS),
    "degrees and minutes with no header": (angles("{lat},{lon}", "{d},{dm:.6f},{h}"), FROM_0),
    "parts under merged names": (
        "id,Latitude,,,,Longitude,,,\n" + angles("{id},{lat},{lon}", "{d},{m},{s:.4f},{h}"),
        IDS,
    ),
    "parts under a second header": (
        "id,Latitude,,,,Longitude,,,\n,deg,min,sec,,deg,min,sec,\n"
        + angles("{id},{lat},{lon}", "{d},{m},{s:.4f},{h}"),
        IDS,
    ),
    "angles with no header": (angles("{id}\t{lat}\t{lon}", DMS), IDS),
    "angles in one column": ("id\tGPS Position\n" + angles("{id}\t{lat}, {lon}", DMS), IDS),
    "two-word id": ("Station name Latitude Longitude\n" + rows("{id} {lat} {lon}"), IDS),
    "two-word column between": (
        "Site Water depth Lat Long\n" + rows("{id} {z} {lat} {lon}"),
        IDS,
    ),
    "gtfs": ("stop_id,stop_name,stop_lat,stop_lon\n" + rows("{id},Main St,{lat},{lon}"), IDS),
    "movebank": ("tag-id,location-long,location-lat\n" + rows("{id},{lon},{lat}"), IDS),
    "darwin core": ("id,decimalLatitude,decimalLongitude\n" + rows("{id},{lat},{lon}"), IDS),
    "pair by its name": ("name,lat_lon\n" + rows('{id},"{lat},{lon}"'), IDS),
    "pair, longitude first": ("name,lnglat\n" + rows("{id},{lon} {lat}"), IDS),
    "pair as in open data": ("name;geo_point_2d\n" + rows("{id};{lat}, {lon}"), IDS),
    "pair by the option": (
        "name,where\n" + rows('{id},"{lon} {lat}"'),
        IDS,
        {"geographic": "lonlat"},
    ),
    "wkt column": ("the_geom,name\n" + rows("POINT ({lon} {lat}),{id}"), IDS),
    "wkt with its system": (rows("SRID=4326;POINT({lon} {lat})"), FROM_0),
    "geojson": (features(), IDS),
    "geojson with heights": (features([(*point, 3.5) for point in LONLAT]), IDS),
    "geojson with copies": (features(properties=records(id="id", lat="lat", lon="lon")), IDS),
    "geojson with x and y too": (features(properties=records(id="id", x="x", y="y")), IDS),
    "geojson with a fence": (
        features(more=[{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": []}}]),
        IDS,
    ),
    "geojson from QGIS": (
        features(crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        IDS,
    ),
    "geojson multipoint": (json.dumps({"type": "MultiPoint", "coordinates": LONLAT}), FROM_0),
    "geojson lines": ("\n".join(map(json.dumps, json.loads(features())["features"])), IDS),
    "geojson sequence": (
        "".join(f"\x1e{json.dumps(each)}\n" for each in json.loads(features())["features"]),
        IDS,
    ),
    "json, bike stations": (
        json.dumps(
            {"ttl": 5, "data": {"stations": records(station_id="id", lat="lat", lon="lon")}}
        ),
        IDS,
    ),
    "json, overpass": (
        json.dumps({"osm3s": {"a": "b"}, "elements": records(id="n1", lat="lat", lon="lon")}),
        FROM_1,
    ),
    "json, nested": (
        "[" + rows('{{"id":"{id}","location":{{"lat":{lat},"lng":{lon}}}}}', ",") + "]",
        IDS,
    ),
    "json with geometries": (
        "["
        + rows('{{"id":"{id}","loc":{{"type":"Point","coordinates":[{lon},{lat}]}}}}', ",")
        + "]",
        IDS,
    ),
    "json from ArcGIS": (
        '{"spatialReference":{"wkid":4326},"features":['
        + rows('{{"attributes":{{"name":"{id}"}},"geometry":{{"x":{lon},"y":{lat}}}}}', ",")
        + "]}",
        IDS,
    ),
    "kml": (kml(), IDS),
    "kml, spaced": (
        kml(
            "<name><![CDATA[{id}]]></name><LookAt><longitude>1</longitude></LookAt>"
            "<Point><coordinates>\n  {lon}, {lat}\n</coordinates></Point>"
        ),
        IDS,
    ),
    "kml with a path": (
        kml(more="<Placemark><LineString><coordinates>1,2</coordinates></LineString></Placemark>"),
        IDS,
    ),
    "kml from QGIS": (
        kml(
            '<ExtendedData><SchemaData><SimpleData name="id">{id}</SimpleData>'
            '<SimpleData name="lat">1</SimpleData></SchemaData></ExtendedData>'
            "<MultiGeometry><Point><coordinates>{lon},{lat}</coordinates></Point></MultiGeometry>"
        ),
        IDS,
    ),
    "kml with one name": (
        kml("<name>Pin</name><Point><coordinates>{lon},{lat}</coordinates></Point>"),
        FROM_0,
    ),
    "kml in UTF-16": (kml().replace("UTF-8", "UTF-16").encode("utf-16"), IDS),
    "kmz": (zipped({"images/icon.png": "x", "doc.kml": kml()}), IDS),
    "gpx": (gpx(), IDS),
    "gpx with a track": (gpx(more='<trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>'), IDS),
    "gpx with no names": (gpx('<wpt lon="{lon}" lat="{lat}"/>'), FROM_0),
    "gpx from a receiver": (
        gpx(
            '<wpt lat="{lat}" lon="{lon}"><time>2024-05-01T10:00:{n1:02}Z</time><name>{id}</name>'
            "<sym>Flag</sym><extensions><x:Depth>3</x:Depth></extensions></wpt>"
        ),
        IDS,
    ),
    "sheet of angles": (
        workbook(
            Sites=[
                ["Site", "Latitude", "Longitude"],
                *(row.split(";") for row in angles("{id};{lat};{lon}", DMS).splitlines()),
            ]
        ),
        IDS,
    ),
}

POSITIONS = f"{COUNT}\n" + rows("{x} {y}")
WITH_EDGES = {
    "counts": (f"{COUNT} {M}\n" + edges("{u1} {v1}"), FROM_1),
    "counts, from 0": (f"{COUNT}\t{M}\r\n\r\n" + edges("{u}\t{v}\r"), FROM_0),
    "counts, in any order": (f"{COUNT} {M}\n" + edges("{v} {u}", EDGES[::2] + EDGES[1::2]), FROM_0),
    "counts, whole weights": (f"{COUNT} {M}\n" + edges("{u1} {v1} {k}"), FROM_1),
    "counts, both ways": (f"{COUNT} {M}\n" + edges("{u} {v}", BOTH_WAYS), FROM_0),
    "counts of arcs": (f"{COUNT} {2 * M}\n" + edges("{u} {v} {w}", BOTH_WAYS), FROM_0),
    "counts on two lines": (f"{COUNT}\n{M}\n" + edges("{u} {v}"), FROM_0),
    "counts, edges first": (f"{M} {COUNT}\n" + edges("{u1} {v1}"), FROM_1),
    "counts and a flag": (f"{COUNT} {M} 0\n" + edges("{u1} {v1}"), FROM_1),
    "counts, commas": (f"{COUNT},{M}\n" + edges("{u1},{v1}"), FROM_1),
    "counts, names": (f"{COUNT} {M}\n" + edges("{a} {b}"), IDS),
    "counts under a title": (f"Random graph\n{COUNT} {M}\n" + edges("{u1} {v1}"), FROM_1),
    "counts with a remark": (f"{COUNT} {M} # nodes, edges\n" + edges("{u1} {v1}"), FROM_1),
    "counts and EOF": (f"{COUNT} {M}\n" + edges("{u1} {v1}") + "EOF\n", FROM_1),
    "counts and an end mark": (f"{COUNT} {M}\n" + edges("{u1} {v1}") + "-1 -1\n", FROM_1),
    "count of nodes": (f"{COUNT}\n" + edges("{u} {v}"), FROM_0),
    "count of nodes, weights": (f"{COUNT}\n" + edges("{u} {v} {w}"), FROM_0),
    "matrix market": (
        f"%%MatrixMarket matrix coordinate pattern symmetric\n%a\n{COUNT} {COUNT} {M}\n"
        + edges("{v1} {u1}"),
        FROM_1,
    ),
    "matrix market, values": (
        f"%%MatrixMarket matrix coordinate real symmetric\n{COUNT} {COUNT} {M}\n"
        + edges("{v1} {u1} {w}"),
        FROM_1,
    ),
    "snap": (f"# Nodes: {COUNT} Edges: {M}\n# FromNodeId\tToNodeId\n" + edges("{u}\t{v}"), FROM_0),
    "konect": (
        f"% sym unweighted\n% {M} {COUNT} {COUNT}\n" + edges("{u1} {v1}"),
        FROM_1,
        {"format": "edges"},
    ),
    "networkx": (edges("{u} {v} {{}}"), FROM_0),
    "networkx, weights": (edges("{u} {v} {{'weight': {w}}}"), FROM_0),
    "names": (edges("{a} {b}"), IDS),
    "names like a header's": (edges("n{u1} n{v1}"), [f"n{n}" for n in FROM_1]),
    "such names and weights": (edges("node{u1},node{v1},{w}"), [f"node{n}" for n in FROM_1]),
    "such names under a header": ("v1,v2,w\n" + edges("v{u},v{v},{w}"), [f"v{n}" for n in FROM_0]),
    "names and weights": (edges("{a},{b},{w}"), IDS),
    "bare weights": (edges("{u} {v} {w}"), FROM_0, {"format": "edges"}),
    "dashes": (edges("{u} -- {v}"), FROM_0),
    "arrows": (edges("{a}->{b} {w}"), IDS, {"format": "edges"}),
    "gephi": ("Source,Target,Type,Id,Weight\n" + edges("{u},{v},Undirected,{row},{w}"), FROM_0),
    "R": ('"","from","to"\n' + edges('"{row}","{a}","{b}"'), IDS),
    "node1": ("node1;node2;distance\n" + edges("{u};{v};{k}"), FROM_0),
    "u and v": ("u v w\n" + edges("{u} {v} {w}"), FROM_0),
    "i and j": ("i,j\n" + edges("{u},{v}"), FROM_0, {"format": "edges"}),
    "buses": ("line,From Bus,To Bus,r\n" + edges("{row},{u1},{v1},{w}"), FROM_1),
    "buses, by spaces": ("From Bus To Bus R\n" + edges("{u1} {v1} {w}"), FROM_1),
    "odd names": ("left,right\n" + edges("{a},{b}"), IDS, {"columns": "source=left,target=right"}),
    "header under counts": (f"{COUNT} {M}\nsource target\n" + edges("{u} {v}"), FROM_0),
    "sheet": (workbook(Links=[["from", "to"], *map(list, EDGES)]), FROM_0),
    "json pairs": (json.dumps({"edges": EDGES}), FROM_0),
    "json records": (json.dumps([{"source": IDS[u], "target": IDS[v]} for u, v in EDGES]), IDS),
    "json from networkx": (json.dumps(nx.node_link_data(graph(), edges="links")), IDS),
    "json with positions": (json.dumps(nx.node_link_data(graph(x="x", y="y"), edges="edges")), IDS),
    "dimacs": (f"c FILE: a.col\nc\np edge {COUNT} {M}\n" + edges("e {u1} {v1}"), FROM_1),
    "dimacs, both ways": (f"p col {COUNT} {2 * M}\n" + edges("e {u1} {v1}", BOTH_WAYS), FROM_1),
    "dimacs, roads": (f"p sp {COUNT} {2 * M}\n" + edges("a {u1} {v1} {k}", BOTH_WAYS), FROM_1),
    "dimacs, weights": (f"p edge {COUNT} {M}\n" + rows("n {n1} 5") + edges("e {u1} {v1}"), FROM_1),
    "dimacs, from 0": (f"p edges {COUNT} {M}\n" + edges("e {u} {v}"), FROM_0),
    "dimacs with no kind": (f"p {COUNT} {M}\n" + edges("e {u1} {v1}"), FROM_1),
    "pace": (f"c a\np ds {COUNT} {M}\n" + edges("{u1} {v1}"), FROM_1),
    "graphml": (graphml(graph()), IDS),
    "graphml, directed": (graphml(graph(kind=nx.DiGraph, x="x", y="y")), IDS),
    "graphml in degrees": (graphml(graph(Latitude="lat", Longitude="lon")), IDS),
    "graphml with no namespace": (
        '<graphml><graph edgedefault="undirected">'
        + rows('<node id="{id}"/>')
        + edges('<edge source="{a}" target="{b}"/>')
        + "</graph></graphml>",
        IDS,
    ),
    "gml": (gml(graph()), IDS),
    "gml from igraph": (
        'Creator "igraph"\nVersion 1\ngraph\n[\n  directed 0\n'
        + rows("node\n[\nid {n}\n]")
        + edges("edge\n[\nsource {u}\ntarget {v}\n]")
        + "]\n",
        FROM_0,
    ),
    "gml from yEd": (
        "graph [\n"
        + rows('node [ id {n} label "{id}" graphics [ x {x} y {y} w 30.0 ] ]')
        + edges("edge [ source {u} target {v} ]", BOTH_WAYS)
        + "]\n",
        IDS,
    ),
    "gml with accents": (
        'graph [ label "Bogotá"\n'
        + rows('node [ id {n} label "é" Longitude {lon} Latitude {lat} ]')
        + edges("edge [ source {u} target {v} ]")
        + "]\n",
        FROM_0,
    ),
    "lists": (POSITIONS + rows("{near}"), FROM_0),
    "lists, from 1": (POSITIONS + "\n" + rows("{near1}"), FROM_0),
    "lists with lengths": (POSITIONS + rows("{degree} {near}"), FROM_0),
    "lists with nodes": (POSITIONS + rows("{n}: {near}"), FROM_0),
    "lists with both": (POSITIONS + rows("{n1} {degree} {near1}"), FROM_0),
    "lists that end in -1": (POSITIONS + rows("{near} -1"), FROM_0),
    "lists under their lengths": (POSITIONS + rows("{degree}\n{near}"), FROM_0),
    "lists beside the positions": (f"{COUNT}\n" + rows("{x} {y} {degree} {near}"), FROM_0),
    "lists alone": (f"{COUNT}\n" + rows("{near}"), FROM_0),
    "positions, then edges": (f"{COUNT} {M}\n" + rows("{x} {y}") + edges("{u} {v}"), FROM_0),
    "positions, a count, edges": (POSITIONS + f"{M}\n" + edges("{u1} {v1} {w}"), FROM_0),
    "positions and a matrix": (POSITIONS + matrix(), FROM_0),
    "positions, weights and a matrix": (
        f"NumberOfNodes:\n{COUNT}\nPositions\n{rows('{x} {y}')}*****WEIGHTS*****\n"
        f"{rows('{degree}')}*****CONNECTIONS*****\n{matrix()}",
        FROM_0,
    ),
    "count and a matrix": (f"{COUNT}\n" + matrix(), FROM_0),
    "metis": (f"% graph\n{COUNT} {M}\n" + rows("{near1}"), FROM_0),
}
