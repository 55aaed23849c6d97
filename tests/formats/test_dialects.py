"""The shape of a text file: encodings, separators, headers and broken rows."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile

import pytest

from arl_cli.formats.source import zstd
from arl_cli.formats.text import stretches
from tests.helpers import assert_refused, contents, read, save

CLEAN = "name,size,y\nZoë,1.5,10\nAl,2.25,20\nBo,-3,35\nCy,4,41\n"
EXPECTED = {"name": ["Zoë", "Al", "Bo", "Cy"], "size": [1.5, 2.25, -3, 4], "y": [10, 20, 35, 41]}
BODY = CLEAN.split("\n", 1)[1]


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in members:
            archive.writestr(name, CLEAN)
    return buffer.getvalue()


FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "mixed ends": CLEAN.replace("0\n", "0\r", 1).replace("5\n", "5\r\n"),
    "no last end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "spaces, decimal comma": CLEAN.replace(",", " ").replace(".", ","),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "spaced quotes": CLEAN.replace(",1.5,", ', "1.5" , '),
    "title": "Sales, by person\n\n" + CLEAN,
    "title as wide as the table": "Sales, by person, 2024\n" + CLEAN,
    "padded title": "Sales,,\n,,\n" + CLEAN,
    "details": "Exported,2024-01-01,\nRows,4,\n" + CLEAN,
    "comments": "# made by a logger, version 2\n# units: none\n" + CLEAN,
    "group header": "who,what,what\n" + CLEAN,
    "units row": "name,size,y\n,cm,-\n" + BODY,
    "blank rows": CLEAN.replace("\nBo", "\n\n  \n,,\nBo") + "\n,,\n\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "trailing separator on rows": "name,size,y\n" + BODY.replace("\n", ",\n"),
    "trailing separator on header": "name,size,y,\n" + BODY,
    "padded names": " name ,size , y\n" + BODY,
    "joined files": CLEAN.replace("\nBo", "\nname,size,y\nBo"),
    "totals": CLEAN + "Total,4.75,106\n",
    "fenced": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "zstd": zstd.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped("table.csv"),
}


@pytest.mark.parametrize("stretch_bytes", [1, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form, stretch_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "STRETCH_BYTES", stretch_bytes)
    monkeypatch.setattr(stretches, "STRETCH_BYTES_PER_COLUMN", 0)
    assert contents(read(save(tmp_path, FORMS[form], "table.dat"))) == EXPECTED


def test_a_clean_file_is_never_rewritten(tmp_path, monkeypatch):
    monkeypatch.delattr(stretches.Scan, "_rewrite")
    quoted = CLEAN.replace("Al", '"A,\n""l"""').replace("\n", "\r\n")
    assert contents(read(save(tmp_path, quoted)))["name"][1] == 'A,\r\n"l"'


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Größe", "café", "año", "25 °C"]),
        ("cp1250", ["Wrocław", "Białystok", "Gdańsk", "Poznań"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург", "Казань"]),
        ("cp932", ["東京都の気温", "おおさか", "さっぽろ", "なごや"]),
    ],
)
def test_a_code_page_is_guessed_with_a_warning(encoding, words, tmp_path):
    path = save(tmp_path, ("a,b\n" + "".join(f"{word},1\n" for word in words)).encode(encoding))
    table = read(path)
    assert contents(table)["a"] == words
    assert "--encoding" in table.warnings[0]
    assert read(path, encoding=encoding).warnings == []


@pytest.mark.parametrize("header", [',"size","y"', '"size","y"', "Unnamed: 0,size,y"])
def test_row_names(header, tmp_path):
    table = read(save(tmp_path, f"{header}\n{BODY}"))
    assert [column.doubtful for column in table.columns] == ["row names", None, None]
    assert contents(table)["y"] == EXPECTED["y"]


@pytest.mark.parametrize(
    "header", ["place,2019,2020,2021", "900,902,904,906", "0,1,2,3", "y,400,410,420"]
)
def test_years_and_wavelengths_are_headers(header, tmp_path):
    rows = "1.5,2.1,0.3,3\n2.5,0.1,1.3,2\n0.5,1.1,3.3,1\n3.5,0.4,2.3,0\n1.2,1.1,0.7,2\n"
    assert list(contents(read(save(tmp_path, f"Title\n{header}\n{rows}")))) == header.split(",")


def test_a_first_line_of_data_needs_a_word_from_the_user(tmp_path):
    path = save(tmp_path, BODY)
    assert_refused(["columns", path], "Line 1 looks like data", "--no-header")
    assert contents(read(path, header=False))["column_3"] == EXPECTED["y"]
    assert list(contents(read(path, header=True))) == ["Zoë", "1.5", "10"]


def test_short_rows_are_filled_and_reported(tmp_path):
    table = read(save(tmp_path, CLEAN.replace(",20", "").replace(",4,41", "")))
    assert contents(table)["y"] == [10, None, 35, None]
    assert "2 rows have fewer than 3 fields, the first on line 3" in table.warnings[0]


@pytest.mark.parametrize(
    ("written", "cell"),
    [
        ('5" pipe', '5" pipe'),
        ('"Big" Al', '"Big" Al'),
        (r'"a \"b\", c"', 'a "b", c'),
        ("x^y", "x^y"),
    ],
)
def test_quotes_that_break_the_rules_harmlessly(written, cell, tmp_path):
    found = contents(read(save(tmp_path, CLEAN.replace("Zoë", written))))
    assert found == EXPECTED | {"name": [cell, "Al", "Bo", "Cy"]}


def test_options_override_the_guesses(tmp_path):
    path = save(tmp_path, "a,b,c\nd,e,f\nsize§y\n1.200§2\n3.400§5\n")
    assert contents(read(path, skip_rows=2, sep="§", decimal=",")) == {
        "size": [1200, 3400],
        "y": [2, 5],
    }


def test_a_file_name_is_no_pattern(tmp_path):
    save(tmp_path, "a,b\n1,2\n", "d1.csv")
    assert contents(read(save(tmp_path, CLEAN, "d[1].csv"))) == EXPECTED


LONG = "a,b\n" + "1,2\n" * 300
BROKEN = {
    "empty": ("", "empty"),
    "blank": ("\n \n", "empty"),
    "header alone": ("a,b\n", "no data rows"),
    "long row": (LONG + "1,2,3\n", "Line 302 has too many fields: 3"),
    "long row after a line break": ('a,b\n"x\ny",2\nz,3\nw,4,\nv,5\n', "Line 5 has too many"),
    "unquoted decimal commas": ("a,b,c\n" + "1,5,2,5,3,5\n" * 9, "Line 2 has too many fields"),
    "unclosed quote": (LONG + '"1,2\n3,4\n', "quote opens on line 302"),
    "unclosed quote before others": ('a,b\n"x,1\n"y",2\n"z",3\n', "quote opens on line 2"),
    "repeated name": ("a,b, a\n1,2,3\n", "'a', in columns 1, 3"),
    "short row between spaces": ("a b c\n1 2 3\n4 5\n6 7 8\n9 1 2\n", "Line 3 has too few"),
    "stray byte": ("a,b\né,1\nü,2\n".encode() + b"\xe9,3\n", "line 4"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(99), "a picture"),
    "binary": (bytes(range(256)) * 9, "binary"),
    "json": ('[{"a": 1, "b": 2}]', "JSON"),
    "half a gzip": (gzip.compress(LONG.encode())[:-9], "cut short"),
    "half a zstd": (zstd.compress(LONG.encode())[:-3], "cut short"),
    "zip of two": (zipped("a.csv", "b.csv"), "'a.csv', 'b.csv'"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_broken_files_are_refused_with_the_cause(case, tmp_path):
    content, cause = BROKEN[case]
    assert_refused(["select", save(tmp_path, content), "-t", "b"], cause)


def test_paths_that_are_no_file(tmp_path):
    assert_refused(["columns", tmp_path], "is a directory")
    save(tmp_path, CLEAN, "sales.csv")
    assert_refused(["columns", tmp_path / "sale.csv"], "does not exist", "'sales.csv'")
