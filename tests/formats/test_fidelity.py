"""What a file says is what is read, in every format that can say it."""

import io
import json
import os
import signal
import struct
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest
import xlsxwriter
import xlwt
from sklearn.model_selection import GroupKFold, StratifiedKFold

from arl_cli import ARLSelector
from tests.helpers import arl, arl_json, assert_refused, contents, read, save, spawn

X, NOISE = np.random.default_rng(0).standard_normal((2, 60))
HOURS = [25, 3, 49, -2, 0.5, 30]
SHOWN = ["25:00:00", "03:00:00", "49:00:00"]


def applied(folder, selected, file, *options, **saved):
    return arl(
        "apply", save(folder, json.dumps({"selected": selected, **saved}), "r.json"), file, *options
    )


def workbook(folder, format, columns, from_1904=False, merged=()):
    """`columns` maps a name to its cells and their number format. It starts at B2."""
    path = folder / f"book.{format}"
    if format == "xls":
        book = xlwt.Workbook()
        book.dates_1904, sheet, style = from_1904, book.add_sheet("s", True), xlwt.easyxf
    else:
        book = xlsxwriter.Workbook(path, {"date_1904": from_1904})
        sheet = book.add_worksheet()
    for top, bottom, left, right in merged:
        sheet.merge(top, bottom, left, right) if format == "xls" else sheet.merge_range(
            top, left, bottom, right, ""
        )
    for place, (name, (cells, shown)) in enumerate(columns.items(), 1):
        cell_style = (
            style(num_format_str=shown)
            if format == "xls"
            else book.add_format({"num_format": shown})
        )
        for row, cell in enumerate([name, *cells], 1):
            if cell is not None:
                sheet.write(row, place, cell, cell_style)
    book.save(path) if format == "xls" else book.close()
    return path


def ods(folder, rows):
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(folder / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="s">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return folder / "book.ods"


def ods_cell(value, more=""):
    if isinstance(value, str):
        return (
            f'<table:table-cell office:value-type="string" {more}>'
            f"<text:p>{value}</text:p></table:table-cell>"
        )
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def stats_file(folder, format, columns, **options):
    path = folder / f"table.{format}"
    getattr(pyreadstat, f"write_{format}")(pd.DataFrame(columns), path, **options)
    return path


def with_durations(folder, way):
    seconds, spans = (
        [3600.0 * hours for hours in HOURS],
        [timedelta(hours=hours) for hours in HOURS],
    )
    format, _, detail = way.partition(" ")
    if format in ("sav", "xport", "dta"):
        values = np.multiply(seconds, 1000 if format == "dta" else 1)
        return stats_file(folder, format, {"wait": values}, variable_format={"wait": detail})
    if format in ("xls", "xlsx"):
        shown, _, year = detail.partition(" ")
        return workbook(
            folder, format, {"wait": (np.divide(HOURS, 24).tolist(), shown)}, bool(year)
        )
    if format == "ods":
        spelled = (f"{'-' * (h < 0)}PT{int(abs(h)):02}H{int(h % 1 * 60):02}M00S" for h in HOURS)
        cells = (
            [f'<table:table-cell office:value-type="time" office:time-value="{text}"/>']
            for text in spelled
        )
        return ods(folder, [[ods_cell("wait")], *cells])
    if format == "csv":
        text = {"pandas": list(map(str, pd.to_timedelta(spans))), "python": list(map(str, spans))}
        text["clock"] = [*SHOWN, "-2:00:00", "0:30:00", "30:00:00"]
        return save(folder, {"wait": text[detail], "x": range(6)})
    return save(folder, {"wait": spans}, "table.parquet")


@pytest.mark.parametrize(
    "way",
    [
        *("sav TIME10", "sav DTIME12", "xport TIME8.", "dta %tcHH:MM:SS", "ods", "parquet"),
        *("xlsx h:mm", "xlsx h:mm 1904", "xlsx [h]:mm", "xls h:mm", "xls h:mm 1904"),
        *("csv pandas", "csv python", "csv clock"),
    ],
)
def test_a_duration_is_one_thing_everywhere(way, tmp_path):
    file = with_durations(tmp_path, way)
    assert applied(tmp_path, ["wait"], file, "-o", tmp_path / "out.csv").status == 0
    found = arl_json("columns", tmp_path / "out.csv")
    assert (found["columns"][0]["read_as"], found["previews"][0]["first_values"]) == (
        "duration",
        SHOWN,
    )
    assert contents(read(tmp_path / "out.csv"))["wait"] == [3600 * hours for hours in HOURS]


@pytest.mark.parametrize("format", ["xls", "xlsx"])
def test_old_dates_and_merged_cells(format, tmp_path):
    days = [date(1850, 3, 1), date(1899, 6, 1), date(1950, 5, 6), date(2001, 1, 1)]
    columns = {
        "site": (["north", None, "south", None], "General"),
        "born": ([(day - date(1899, 12, 30)).days for day in days], "yyyy-mm-dd"),
        "a": ([1, 2, 5, 4], "General"),
        "b": ([3, 1, None, 9], "General"),
    }
    table = read(
        workbook(tmp_path, format, columns, merged=[(2, 3, 1, 1), (4, 5, 1, 1), (4, 4, 3, 4)])
    )
    assert contents(table)["site"] == ["north", "north", "south", "south"]
    assert contents(table)["born"] == [(day - date(1970, 1, 1)).days * 86400 for day in days]
    assert [("Merged" in text, "'a'" in text) for text in table.warnings] == [(True, True)]


def test_merged_cells_and_formulas_in_an_ods(tmp_path):
    covered, formula = "<table:covered-table-cell/>", '<table:table-cell table:formula="of:=1+1"/>'
    rows = [
        [ods_cell(name) for name in ("dose", "x", "area")],
        [ods_cell(5, 'table:number-rows-spanned="2"'), ods_cell(1), formula],
        [covered, ods_cell(2), ods_cell(7)],
        [ods_cell(6), ods_cell(4), ods_cell(8)],
    ]
    table = read(ods(tmp_path, rows))
    assert contents(table) == {"dose": [5, 5, 6], "x": [1, 2, 4], "area": [None, 7, 8]}
    assert "1 formula in 'area'" in table.warnings[0]


@pytest.mark.parametrize(("result", "warned"), [("", True), (0, True), (4, False)])
def test_formulas_without_results(result, warned, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["a", 1, 2, 5])
        sheet.write_column(0, 1, ["area", 3, 8])
        sheet.write_formula(3, 1, "=A4*A4", None, result)
    table = read(tmp_path / "b.xlsx")
    assert contents(table)["area"] == [3, 8, None if warned else 4]
    assert any("formula in 'area'" in text for text in table.warnings) == warned


@pytest.mark.parametrize(
    ("format", "labels", "event"),
    [
        ("sav", {1: "Yes", 2: "No"}, 1),
        ("dta", {0: "Dead", 1: "Alive"}, 0),
        ("sav", {1: "Relapse", 2: "Censored"}, 1),
        ("sav", {1: "Left", 2: "Right"}, 2),
    ],
)
def test_an_events_labels_say_which_it_is(format, labels, event, tmp_path):
    codes = np.where(np.arange(60) < 40, *labels)
    file = stats_file(
        tmp_path,
        format,
        {"x": X, "t": np.exp(NOISE), "e": codes},
        variable_value_labels={"e": labels},
    )
    found = arl_json("select", file, "-t", "t", "--event", "e", "--top", "1", "--no-findings")
    assert found["target"]["events"] == (codes == event).sum()
    assert any("(1=Left, 2=Right)" in text for text in found["warnings"]) == (event == 2)


def test_labelled_codes(tmp_path):
    codes, labels = np.tile([1, 2, 9], 20), {"q": {1: "low", 2: "high", 9: "refused"}}
    file = stats_file(
        tmp_path, "sav", {"q": codes, "y": codes + NOISE}, variable_value_labels=labels
    )
    for word in ("9", "refused"):
        assert contents(read(file, na=(word,)))["q"][:3] == ["low", "high", None]
    written = arl(
        "select", file, "-t", "y", "--numeric", "q", "--keep", "q", "--no-findings", "-o", "-"
    ).out
    assert [line[0] for line in written.splitlines()[1:4]] == list("129")

    file = stats_file(tmp_path, "sav", {"q": [1, 2, 3, 9]}, variable_value_labels=labels)
    assert contents(read(file, na=("refused",)))["q"] == [1, 2, 3, None]
    assert "labels of 'q' were not used" in applied(tmp_path, ["q"], file).err
    for kind, expected in (("categorical", "q low high 3 refused"), ("numeric", "q 1 2 3 9")):
        done = applied(tmp_path, ["q"], file, columns=[{"name": "q", "kind": kind}])
        assert (done.out.split(), done.err) == (expected.split(), "")


@pytest.mark.parametrize("letters", [3, 20, 600])
def test_a_declared_weight_is_named(letters, tmp_path):
    columns = {"note": ["a" * letters, "b"] * 30, "x": X, "wt": np.exp(NOISE), "y": X + NOISE}
    data = bytearray(stats_file(tmp_path, "sav", columns).read_bytes())
    slots = struct.unpack_from("<i", data, 68)[0]
    struct.pack_into("<i", data, 76, slots - 1)
    file = save(tmp_path, bytes(data), "w.sav")
    assert "--weights wt" in arl("columns", file).err
    assert arl("columns", file, "--weights", "wt").err == ""


def test_a_second_member_a_portable_file_and_a_far_date(tmp_path):
    one, other = (
        stats_file(
            tmp_path, "xport", {name: X[:rows]}, table_name=name, file_format_version=5
        ).read_bytes()
        for name, rows in (("LAB", 30), ("DEMO", 20))
    )
    table = read(save(tmp_path, one + other[240:], "two.xpt"))
    assert (table.rows, "not 'DEMO'" in table.warnings[0]) == (30, True)
    assert contents(read(stats_file(tmp_path, "por", {"X": [1.5, 2, 7]}))) == {"X": [1.5, 2, 7]}
    table = read(
        stats_file(tmp_path, "dta", {"d": [3653.0, 1e8, 3654]}, variable_format={"d": "%td"})
    )
    assert (contents(table)["d"], "1 date outside" in table.warnings[0]) == ([0, None, 86400], True)


@pytest.mark.parametrize("format", ["sav", "dta", "xport"])
def test_dates_are_those_that_pyreadstat_writes(format, tmp_path):
    moments = [datetime(2021, 3, 4, 5, 6, 7), datetime(1931, 1, 1)]
    columns = {
        "at": moments,
        "on": [moment.date() for moment in moments],
        "clock": [time(5, 6), time(23)],
    }
    out = applied(
        tmp_path, list(columns), stats_file(tmp_path, format, columns), "-o", tmp_path / "o.parquet"
    )
    assert (out.status, pl.read_parquet(tmp_path / "o.parquet").to_dict(as_series=False)) == (
        0,
        columns,
    )


def arrow(folder, batches, stream, **options):
    sink, writer = io.BytesIO(), pa.ipc.new_stream if stream else pa.ipc.new_file
    with writer(sink, batches[0].schema, options=pa.ipc.IpcWriteOptions(**options)) as opened:
        for batch in batches:
            opened.write(batch)
    return save(folder, sink.getvalue(), "table.arrow")


@pytest.mark.parametrize("stream", [False, True])
def test_arrow_oddities(stream, tmp_path):
    wide = pa.array([Decimal(1), Decimal(2)], pa.decimal256(50, 2))
    codes = pa.array([5, 9]).dictionary_encode()
    table = read(
        arrow(tmp_path, [pa.record_batch({"x": [1.5, 2], "code": codes, "big": wide})], stream)
    )
    assert contents(table) == {"x": [1.5, 2], "code": ["5", "9"], "big": [None, None]}
    assert "'big' has a type" in table.warnings[0]
    twice = pa.record_batch([[1], [2]], names=["x", "x"])
    assert_refused(["columns", arrow(tmp_path, [twice], stream)], "repeats the column name 'x'")
    growing = [
        pa.record_batch({"site": pa.array(list(letters)).dictionary_encode()})
        for letters in ("ab", "abc")
    ]
    assert_refused(
        ["columns", arrow(tmp_path, growing, stream, emit_dictionary_deltas=True)],
        "delta dictionaries",
    )


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_the_row_names_that_pandas_stores_last(writer, tmp_path):
    frame = pd.DataFrame({"s1": [1.5, 4], "s2": [2.5, 3], "s3": [7.0, 1]}, index=["g", "y"])
    getattr(frame, writer)(path := tmp_path / "genes")
    found = arl_json("columns", path, "--transpose")
    assert [(preview["name"], preview["first_values"]) for preview in found["previews"]][1] == (
        "g",
        ["1.5", "2.5", "7"],
    )
    other = save(tmp_path, "gene,size\ny,8\ng,9\n")
    assert applied(tmp_path, ["size"], path, "--join", other).out.split() == ["size", "9", "8"]


def test_text_keys_and_levels_are_no_numbers(tmp_path):
    main = save(tmp_path, "id,x\n3_45,1\n2.50,2\n1E4,3\n007,4\nAb,5\n", "main.csv")
    other = save(tmp_path, "id,v\n34_5,1\n2.5,2\n10E3,3\n7,4\nAB,5\n")
    assert applied(tmp_path, ["v"], main, "--join", other).out.split() == [
        "v",
        *['""'] * 3,
        "4",
        "5",
    ]
    stored = save(tmp_path, {"id": [2.5, 9.0], "v": [6, 1]}, "other.parquet")
    assert applied(tmp_path, ["v"], main, "--join", stored).out.split()[2] == "6"
    versions = save(tmp_path, "v,x\n1.1,1\n1.10,2\n1.2,4\n")
    assert arl_json("columns", versions, "--categorical", "v")["previews"][0]["features"] == 3


def test_a_joined_column_keeps_its_own_decimal_mark(tmp_path):
    main = save(tmp_path, "id,x\na,0.5\nb,1.25\n", "main.csv")
    other = save(tmp_path, "id;cost;rate\na;3.400;0,25\nb;80;1,500\n")
    applied(tmp_path, ["x", "cost", "rate"], main, "--join", other, "-o", tmp_path / "o.parquet")
    assert pl.read_parquet(tmp_path / "o.parquet").rows() == [(0.5, 3400, 0.25), (1.25, 80, 1.5)]


def test_lists_objects_and_bytes_are_written_as_text(tmp_path):
    lines = save(tmp_path, '{}\n{"x": 1, "tags": "a"}\n{"x": 2, "tags": ["a", {"b": 1}]}\n')
    assert (
        applied(tmp_path, ["x", "tags"], lines).out == 'x,tags\n"",\n1,a\n2,"[""a"", {""b"": 1}]"\n'
    )
    assert "list values" in arl_json("columns", lines)["columns"][1]["dropped"]
    nested = {"s": [{"at": datetime(2020, 1, 2, 3, tzinfo=UTC)}], "b": [b"\xff\x01"]}
    out = applied(tmp_path, ["s", "b"], save(tmp_path, nested, "t.parquet")).out
    assert out == 's,b\n"{""at"": ""2020-01-02 03:00:00""}",ff01\n'


def test_zoned_keys_need_no_zone_database(tmp_path):
    when = pl.Series([datetime(2020, 1, day, tzinfo=UTC) for day in (1, 2, 3)])
    main = save(
        tmp_path, {"when": when.dt.convert_time_zone("Asia/Tokyo"), "x": [1, 2, 4]}, "a.parquet"
    )
    other = save(
        tmp_path, {"when": when.dt.convert_time_zone("Europe/Oslo"), "z": [3, 1, 2]}, "b.parquet"
    )
    (tmp_path / "tzdata.py").write_text("raise ImportError")
    environment = os.environ | {"PYTHONTZPATH": "", "PYTHONPATH": str(tmp_path)}
    result = spawn("columns", main, "--join", other, env=environment)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.skipif(not hasattr(signal, "SIGCHLD"), reason="there are no such signals here")
def test_a_parent_that_ignores_its_children_and_a_link_to_itself(tmp_path):
    arguments = (
        "select",
        save(tmp_path, {"x": X, "y": 3 * X + NOISE}),
        "-t",
        "y",
        "--rule",
        "bayes",
    )
    result = spawn(
        *arguments,
        "--jobs",
        2,
        "--names",
        preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN),
    )
    assert (result.returncode, result.stdout) == (0, b"x\n")
    for option, name in (("-o", "loop.csv"), ("--report", "loop.html")):
        (tmp_path / name).symlink_to(name)
        assert_refused([*arguments, option, tmp_path / name], "Cannot write", name)


def test_the_selector_takes_zoned_groups_and_hands_its_splitter_what_it_needs():
    x, y, units = (
        np.column_stack([X, np.arange(60) // 10]),
        3 * X + NOISE,
        pd.date_range("2020", periods=6).repeat(10),
    )
    plain, zoned = (
        ARLSelector(findings=False).fit(x, y, groups=labels)
        for labels in (units, units.tz_localize("UTC"))
    )
    assert plain.coef_.tolist() == zoned.coef_.tolist()
    named = ARLSelector(fold_by=1, cv=GroupKFold(3), findings=False).fit(x, y)
    assert (named.support_.tolist(), named.report_.overview.settings["folds"]) == ([True, False], 3)

    class Watching(StratifiedKFold):
        def split(self, x, y, groups=None):
            assert y.tolist() == (NOISE > 0).tolist()
            return super().split(x, y)

    times = np.rec.fromarrays([NOISE > 0, np.exp(-y)], names="event,time")
    assert ARLSelector(cv=Watching(3), findings=False).fit(x, times).support_[0]
