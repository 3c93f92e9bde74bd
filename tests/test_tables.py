"""Files of numbers give the clean file's table however they were saved, or name their fault."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from reset_core.errors import InputError
from reset_core.tables import MAX_BYTES, MAX_ROWS, read_table

CLEAN = "time (ms),current [pA]\n0,0\n0.5,1.25\n2,-0.5\n"
VALUES = [[0, 0], [0.5, 1.25], [2, -0.5]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "semicolons": EUROPEAN.encode(),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t").encode(),
    "spaces and decimal commas": EUROPEAN.replace(";", "  ").encode(),
    "quoted": b'"time (ms)","current [pA]"\n"0","0"\n"0,5","1,25"\n"2","-0,5"\n',
    "title": f"Cell 3, 21 °C\nRate,1000\n2024\n\n{CLEAN}".encode("cp1252"),
    "blank rows and columns": "".join(f",{row},\n,,,\n" for row in CLEAN.split("\n")).encode(),
    "units below": CLEAN.replace(" (ms),current [pA]", ",current\nms,pA").encode(),
    "comments": f"# {CLEAN}# 3,4\n".encode(),
    "typeset minus": CLEAN.replace("-", "−").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_table(way):
    table = read_table(SAVED[way])
    assert (table.names, table.units) == (["time", "current"], ["ms", "pA"])
    assert table.values.tolist() == VALUES


@pytest.mark.parametrize("title", ["", "My recording\n"])
def test_a_header_is_not_needed(title):
    table = read_table((title + CLEAN.split("\n", 1)[1]).encode())
    assert (table.names, table.values.tolist()) == (["column 1", "column 2"], VALUES)


def test_blank_cells_and_words_keep_their_places():
    table = read_table(b"mouse,phase,shift\nwild type,1,\n\nm2,2,NA\nm3,3,4\n")
    np.testing.assert_array_equal(table.values[:, 1:], [[1, np.nan], [2, np.nan], [3, 4]])
    assert (table.lines, table.text_columns) == ([2, 4, 5], (0,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n0,1\n1,2x\n2,3\n", "Row 3, column 2: '2x'"),
        ("0,O.5\n1,2\n2,3\n", "Row 1, column 2: 'O.5'"),
        ("a,b\n0,1\n1,2\nc,d\n2,3\n", "Row 4, column 1"),
        ("a,b\n0,1\n#DIV/0!,2\n2,3\n", "Row 3, column 1"),
        ("a,b,c\n0 ms,1,2\n1 ms,2,3\n", "Row 2, column 1: '0 ms'"),
        ("who,a,b\nm1,0,1\nm2,1,2\nMean,0.5,1.5\n", "Row 4 is called 'Mean'"),
        ("a,b\n0,1\n1,1e999\n", "Row 3, column 2"),
        ("a,b\n0,1\n0,5,1,5\n", "Row 3 has 4 cells.*decimal commas"),
        ("1 2 3\n4 5\n", "Row 2 has 2 cells"),
        ("a;b\n0,5;1\n1.500;2\n", "Row 2 has '0,5' and row 3 has '1.500'"),
        ("a\tb\n500\t1\n1,500\t2\n", "Row 3.*thousands"),
        ('a,b,note\n0,1,"open\n1,2,\n2,3,\n', "Row 2 has a quotation mark"),
        ("a,b\n1:00,1\n90,2\n", "Row 2, column 1: the unit of '1:00' is unclear"),
        ("a (ms),b\n1:00,1\n2:00,2\n", "the unit of '1:00' is unclear"),
        ("", "no column of numbers"),
        ("PK\x03\x04\0\0a", "not a text file"),
        pytest.param("1,2\n" * (MAX_ROWS + 1), "20,000 rows", id="rows"),
        pytest.param("1" * (MAX_BYTES + 1), "1,000,000 bytes", id="bytes"),
        pytest.param("1," * 60, "50 columns", id="columns"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read_table(text.encode())


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
        file.writestr(name, CLEAN)
    return data.getvalue()


OTHER_KINDS = [
    ("web page", b"\n<!DOCTYPE html>\n<html><pre>\n0,1\n2,3\n</pre></html>"),
    ("web page", ("<html>" + " " * MAX_BYTES).encode("utf-16")),
    ("packed", gzip.compress(CLEAN.encode())),
    ("packed", zipped("pulse.csv")),
    ("spreadsheet's own", zipped("xl/workbook.xml")),
    ("spreadsheet's own", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"),
    ("binary", b"\x93NUMPY\x01\x00" + np.linspace(0, 1, 99).tobytes()),
    ("binary", np.zeros(9).tobytes() + np.arange(9).tobytes()),
    ("JSON", b'{"t": [\n0,\n1\n]}'),
    ("XML", b'<?xml version="1.0"?><Workbook/>'),
    ("PDF", b"%PDF-1.4\n0 1\n2 3\n"),
]


@pytest.mark.parametrize(("kind", "data"), OTHER_KINDS, ids=[kind for kind, _ in OTHER_KINDS])
def test_a_file_of_another_kind_is_called_by_its_kind(kind, data):
    with pytest.raises(InputError, match=f"This is (a )?{kind}"):
        read_table(data)


def test_any_roles_are_found_by_name_and_times_are_converted():
    table = read_table(b"amplitude,duration (min),start\n150,90,01:00\n150,30,25:15\n")
    roles = {name: name for name in ("start", "duration", "amplitude")}
    start, duration, amplitude = table.find_columns(roles, times=("start", "duration"))
    assert [table.times(c, "h")[0].tolist() for c in (start, duration)] == [[1, 25.25], [1.5, 0.5]]
    assert amplitude == 0
