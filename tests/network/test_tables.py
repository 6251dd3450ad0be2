import logging

import pytest

from dmrp_mpi.errors import InputError

CLEAN = "id,x,y\n007,1200.5,-2.25\nb,1003.125,4.5\ncafé,5,0.5\n"
POSITIONS = [[1200.5, -2.25], [1003.125, 4.5], [5, 0.5]]
IDS = ("007", "b", "café")
ROWS = CLEAN.partition("\n")[2]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: CLEAN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled windows line ends": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "dos end of file": CLEAN + "\x1a",
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "terminal colours": CLEAN.replace("007", "\x1b[32m007\x1b[0m"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligning tabs": CLEAN.replace(",", "\t").replace("b\t", "b\t\t"),
    "spaces": CLEAN.replace(",", "   ").replace("\n", " \n "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas in quotes": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1003", "1.003"),
    "thousands spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "excel's separator line": "sep=;\n" + EUROPEAN,
    "exponents": CLEAN.replace("1200.5", "1.2005E+03"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("4.5", "\uff14\uff0e\uff15"),
    "capitals": "ID,X,Y\n" + ROWS,
    "units": "Node ID,X (m),Y [m]\n" + ROWS,
    "units after underscores": "sensor_id,pos_x_m,pos_y_m\n" + ROWS,
    "camel case": "nodeId,xCoord,yCoord\n" + ROWS,
    "axis in brackets": "id,Position (x),Position (y)\n" + ROWS,
    "eastings": "Name,Easting,Northing\n" + ROWS,
    "units between spaces": "Node ID x (m) y (m)\n" + ROWS.replace(",", " "),
    "row of units": "id,x,y\n,m,m\n" + ROWS,
    "row of dashes": "id,x,y\n-,-,-\n" + ROWS,
    "row of groups": ",Position,\n" + CLEAN,
    "title": "Survey of 3 May 2024,,\n,,\n" + CLEAN,
    "title that names the axes": "Positions as x, y\n\n" + CLEAN,
    "export details": "Exported,2024\nRows: 3\n\n" + CLEAN,
    "comments": "# id, x, y\n" + "# more\n" * 300 + CLEAN.replace("b,", '# a "remark\n#todo\nb,'),
    "header in a comment": "# id x y\n" + ROWS.replace(",", " "),
    "remark after a row": CLEAN.replace(",", " ").replace("4.5", "4.5  # by the door"),
    "empty rows": "\n" + CLEAN.replace("\nb", "\n\n  \n,,\nb") + ",,\n\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "empty last cell in rows only": "id,x,y\n" + ROWS.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "code fence": f"```csv\n{CLEAN}```\n",
    "markdown": "| id | x | y |\n|---|--:|--:|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in ROWS.splitlines()),
    "another order": "y,id,x\n-2.25,007,1200.5\n4.5,b,1003.125\n0.5,café,5\n",
    "extra columns": 'kind,id,note,x,y,max_x\nA,007,"a, ""b""\nc",1200.5,-2.25,1\n'
    "A,b,,1003.125,4.5,2\nA,café,5' 3\",5,0.5,3\n",
    "remarks left off": "id,x,y,note\n" + ROWS.replace("4.5", "4.5,door"),
    "pandas index": ",id,x,y\n" + "".join(f"{i},{r}\n" for i, r in enumerate(ROWS.split())),
    "unnamed ids": ",x,y\n" + ROWS,
    "r row names": '"id" "x" "y"\n"1" "007" 1200.5 -2.25\n"2" "b" 1003.125 4.5\n"3" "café" 5 0.5\n',
    "ids under an unknown name": "Balise,x,y\n" + ROWS,
    "no header": ROWS,
    "no header, decimal commas": EUROPEAN.partition("\n")[2],
    "no header, a title": "Our field,,\n,,\n" + ROWS,
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_a_table_as_people_save_it_reads_like_a_clean_one(read, form):
    network = read(SAME_AS_CLEAN[form])
    assert network.positions.tolist() == POSITIONS
    assert network.ids == IDS
    assert not network.geographic


@pytest.mark.parametrize(
    ("content", "ids", "positions"),
    [
        ("0,0\n3,4\n", "0 1", [[0, 0], [3, 4]]),
        ("1,5 2,5\n3,5 4\n", "0 1", [[1.5, 2.5], [3.5, 4]]),
        ("1 21.5 23\n2 24.5 20\n", "1 2", [[21.5, 23], [24.5, 20]]),
        ("1,5 300,5\n2,5 400,5\n", "0 1", [[1.5, 300.5], [2.5, 400.5]]),
        ("x (m) y (m) id\n1 2 a\n", "a", [[1, 2]]),
        ("Our lab\n0 5 5\n1 6 6\n", "0 1", [[5, 5], [6, 6]]),
        ("773 1.5 2.5\n12 2.5 3.5\n", "773 12", [[1.5, 2.5], [2.5, 3.5]]),
        ("1.5 2 9\n2.5 3 9\n", "0 1", [[1.5, 2], [2.5, 3]]),
        ("1 5 6 0.5\n2 7 9 0.5\n", "1 2", [[5, 6], [7, 9]]),
        ("a 5 6 1\nb 9 8 1\n", "a b", [[5, 6], [9, 8]]),
        ("1.0e+00 5.5e+00 6e0\n2.0e+00 7e0 85e-1\n", "1.0e+00 2.0e+00", [[5.5, 6], [7, 8.5]]),
        ("7 8\n", "0", [[7, 8]]),
        (",x,y\n5,0,0\n9,3,4\n", "0 1", [[0, 0], [3, 4]]),
        ("x,y,label\n0,0,a\n3,4,a\n", "0 1", [[0, 0], [3, 4]]),
        ("index,sensor_id,x,y\n0,77,0,0\n1,12,3,4\n", "77 12", [[0, 0], [3, 4]]),
        ("project_id,mac,x,y\np,1e5,0,0\np,NA,3,4\n", "1e5 NA", [[0, 0], [3, 4]]),
        ("#,x,y\n1,0,0\n2,3,4\n", "0 1", [[0, 0], [3, 4]]),
        ("id,x,y\n#1,0,0\n#2,3,4\n", "#1 #2", [[0, 0], [3, 4]]),
        ('id,x,y\n"#1",0,0\n2,3,4\n', "#1 2", [[0, 0], [3, 4]]),
        ("x;y\n1,125;2\n3,250;4\n", "0 1", [[1.125, 2], [3.25, 4]]),
        ("x;y\n1.125;2.000\n3.250;4.000\n", "0 1", [[1.125, 2], [3.25, 4]]),
    ],
)
def test_columns_are_found(read, content, ids, positions):
    network = read(content)
    assert (network.ids, network.positions.tolist()) == (tuple(ids.split()), positions)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("4.5", ""), "line 3: y is missing"),
        (CLEAN.replace("4.5", "nan"), "line 3: y is 'nan', not a finite"),
        (CLEAN.replace("4.5", "1e999"), "line 3: y is '1e999', not a finite"),
        (CLEAN.replace("4.5", "1e300"), "line 3: .* at most 1e\\+100"),
        (CLEAN.replace("4.5", "4_5"), "line 3: y is '4_5'"),
        (CLEAN.replace("4.5", "4 5"), "line 3: y is '4 5'"),
        (CLEAN.replace("4.5", "4,5"), "line 3: the row has 4 fields"),
        (CLEAN.replace(",0.5", ""), "line 4: the row is cut off"),
        (CLEAN.replace("café", "b"), "line 4: the id 'b' is repeated from line 3"),
        (CLEAN.replace("café", ""), "line 4: the id is missing"),
        (CLEAN.replace("b,", "#b,"), "line 3: '#b' may be a value, or start a comment"),
        (CLEAN + "Total,2208.625,2.75\n", "line 5: .* summary"),
        (CLEAN + CLEAN, "line 5: x is 'x'"),
        ("a,1,2\n" + CLEAN, "line 1: this looks like a row"),
        ("x,y\n#N/A,1\n2,3\n", "line 2: x is '#N/A'"),
        ("x,y\n1,2\n#N/A,#N/A\n", "line 3: x is '#N/A'"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 2: the row has 4 fields"),
        ("x,y,z\n1,2,3\n4,5\n6,7\n", "line 3: the row is cut off"),
        ("x,y,note\n1,2,a\n3,4,b\n5,6", "line 4: the row is cut off"),
        ('x,y,note\n1,2,"a\n3,4,b\n5,6,c\n', "line 2: a quote is not closed"),
        ("x;y\n1,5;2\n2.5;3\n", "line 3: .* different decimal marks"),
        ("x,y,range\n0,0,5\n1,1,6\n", "line 3: unequal radii"),
        ("x,y,range\n0,0,-5\n", "line 2: the range is -5"),
        ("x (m),y (km)\n0,0\n", "line 1: x is in m and y in km"),
        ("x (m),y (m),range (km)\n0,0,1\n", "line 1: the range is in km"),
        ("lat (rad),lon (rad)\n0,0\n", "must be in degrees"),
        ("lat,lon\n10,20\n95,20\n", "line 3: .* latitude 95"),
        ("1 21.5\n2 24.5 20\n3 19.5 19\n", "line 1: the row is cut off"),
        ("1 abc 23\n2 24.5 20\n3 19.5 19\n", "line 1: x is 'abc'"),
        ("1 21.5 23\n2 24.5 20\n3 19.5", "line 3: the row is cut off"),
        ("1 21.5 23\n2 24.5 20\n2 19.5 19\n", "line 3: the id '2' is repeated"),
        ("Lab of 2004\n0 5 5\n1 6 6\n", "line 1: .* or a title"),
        ("0.0 0.0 0.0\n1.0 0.0 0.0\n", "line 1: .* unclear"),
        ("nan 2\n3 4\n5 6\n", "line 1: "),
        ("0,1\n0.5,1.5\n2.5,3.5\n", "line 1: .* a header that numbers"),
        ("x,y\n", "no rows"),
        ("", "empty"),
        ("\ufeff \r\n", "empty"),
        ("just some words\n", "no coordinates found"),
        ('{"x": 1, "y": 2', "line 1: the JSON is broken"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04abc", "save the table as CSV"),
        (CLEAN.encode("utf-16")[:-1], "line 4: the text is not valid utf-16"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(read, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content, range=None)
    assert "field.txt" in str(raised.value)


@pytest.mark.parametrize(
    ("content", "option", "value", "positions"),
    [
        ("a,b\n1,2\n", "columns", "x=b,y=A", [[2, 1]]),
        ("a,b\n1,2\n", "columns", {"x": 2, "y": 1}, [[2, 1]]),
        ("0 0 0\n10 0 0\n20 5 0\n", "columns", "x=1,y=2", [[0, 0], [10, 0], [20, 5]]),
        ("1 7 0.5 1.5\n2 9 2.5 3.5\n", "columns", "id=2,x=3,y=4", [[0.5, 1.5], [2.5, 3.5]]),
        ("x,y,x\n1,2,3\n", "columns", "x=3", [[3, 2]]),
        ("x,y,lat,lon\n1,2,3,4\n", "columns", "lat=lat,lon=lon", [[4, 3]]),
        ("id,x,y\na,1,2\na,3,4\n", "columns", "id=", [[1, 2], [3, 4]]),
        ("x\ty\n1,250\t2\n", "decimal", "comma", [[1.25, 2]]),
        ("x\ty\n1,250\t2\n", "decimal", "point", [[1250, 2]]),
        ("x;y\n1.250;750\n", "decimal", "comma", [[1250, 750]]),
        ("x;y\n1.250;7,5\n", "decimal", "comma", [[1250, 7.5]]),
    ],
)
def test_an_ambiguous_table_names_the_option_that_settles_it(
    read, content, option, value, positions
):
    with pytest.raises(InputError, match=f"--{option}"):
        read(content)
    assert read(content, **{option: value}).positions.tolist() == positions


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Latitude (°),Longitude (°)\n41.5,-87.25\n", {}),
        ("lng;lat\n-87,25;41,5\n", {}),
        ("lat,lon\n41.5 N,87.25° W\n", {}),
        ("lat\tlon\n41°30'N\tW 87° 15' 0\"\n", {}),
        ("41.5 -87.25\n", {"geographic": "latlon"}),
        ("x,y\n-87.25,41.5\n", {"geographic": "lonlat"}),
        ("lat,lon\n41.5,-87.25\n", {"geographic": "lonlat"}),
        ("lat,lon\n41.5,-87.25\n", {"columns": "x=lat,y=lon"}),
        ("41.5 -87.25\n", {"columns": "lat=1,lon=2"}),
    ],
)
def test_degrees(read, content, options):
    network = read(content, **options)
    assert network.geographic
    assert network.positions.tolist() == [[-87.25, 41.5]]


def test_numbers_that_look_like_degrees_earn_a_hint(read, caplog):
    read("4.25 27.67\n16.5 42.95\n")
    read("0.1234 0.9876\n0.5432 0.0123\n")
    assert "degrees" not in caplog.text
    degrees = "34.154 -118.318\n34.116 -118.237\n"
    assert not read(degrees).geographic
    assert "--geographic latlon," in caplog.text
    with pytest.raises(InputError, match="look like degrees"):
        read(degrees, range=None)


def test_notes_say_what_was_taken_and_left(read, caplog):
    caplog.set_level(logging.INFO, "dmrp_mpi")
    network = read("mac,X (m),Y (m),z\na,0,0,1\n# c,9,9,9\nb,0,0,2\n")
    assert (network.nodes, network.edges) == (2, 1)
    assert "ids from 'mac', x from 'X (m)', y from 'Y (m)'; z, in 'z', is ignored" in caplog.text
    assert "commented out are left out: 1, from line 3" in caplog.text


@pytest.mark.parametrize(("content", "text"), [("x,y\n-,-\n1,2\n", "-,-"), ("a\n\nb 1 2\n", "a")])
def test_a_line_that_is_skipped_is_quoted(read, caplog, content, text):
    caplog.set_level(logging.INFO, "dmrp_mpi")
    assert read(content).nodes == 1
    assert f"'{text}' is no row, and the rows start on line 3" in caplog.text


def test_a_guessed_code_page_is_announced_and_can_be_named(read, caplog):
    content = "id,x,y\nЩи,0,0\n".encode("cp1251")
    assert read(content, encoding="cp1251").ids == ("Щи",)
    assert not caplog.text
    read(content)
    assert "--encoding" in caplog.text
    with pytest.raises(InputError, match="no text encoding"):
        read(content, encoding="hex")


def test_the_range_column_is_used_unless_a_range_is_given(read):
    assert read("x,y,range\n0,0,5\n3,4,\n", range=None).range == 5
    assert read("x,y,range\n0,0,near\n3,4,far\n", range=7).range == 7
    assert read("x,y,radius\n0,0,6\n3,4,6\n", range=None, columns="range=radius").range == 6


@pytest.mark.parametrize("first", ["gw,,", "gw,NA,NA", "gw,n/a,", "gw,?,-", "gw,#REF!,#REF!"])
def test_a_first_row_without_its_coordinates_is_not_taken_for_a_header(read, first):
    with pytest.raises(InputError, match=r"line 1: .* is a broken or cut-off row"):
        read(f"{first}\nb,1,1\nc,2,2\n", columns="id=1,x=2,y=3")


def test_a_comment_as_wide_as_the_rows_is_not_taken_for_a_header(read):
    assert read("#my sensors\n0.5 1\n1.5 1\n").nodes == 2
