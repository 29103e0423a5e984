import bz2
import gzip
import io
import json
import lzma
import unicodedata
import zipfile

import pandas as pd
import pytest
import rdata
import xlwt

import btsbm_jax as bt
from btsbm_jax.base import limits
from tests.data.helpers import hosts, read, results

pytestmark = pytest.mark.filterwarnings("error::btsbm_jax.DataWarning")

CLEAN = "home_team,away_team,home_score,away_score\nKöln,007,2.5,10\n007,São Paulo,1,1\nSão Paulo,NA,3,0\n"
RESULTS = {"007>Köln": 1, "007=São Paulo": 1, "São Paulo>NA": 1}
FRAME = pd.read_csv(io.StringIO(CLEAN), keep_default_na=False)
HEADER, *ROWS = CLEAN.splitlines()


def zipped(**members):
    held = io.BytesIO()
    with zipfile.ZipFile(held, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return held.getvalue()


def workbook(startrow=0, **sheets):
    held = io.BytesIO()
    with pd.ExcelWriter(held) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=startrow, startcol=startrow)
    return held.getvalue()


def old_workbook():
    book, held = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("results")
    for row, cells in enumerate([FRAME.columns, *FRAME.to_numpy()]):
        for column, value in enumerate(cells):
            sheet.write(row, column, value)
    book.save(held)
    return held.getvalue()


SAME = {
    "xls": old_workbook,
    "html": lambda: FRAME.to_html(index=False),
    "byte-order mark": lambda: CLEAN.encode("utf-8-sig"),
    "utf-16": lambda: CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda: CLEAN.encode("utf-16-le"),
    "windows ends": lambda: CLEAN.replace("\n", "\r\n"),
    "old mac ends": lambda: CLEAN.replace("\n", "\r"),
    "decimal commas": lambda: CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": lambda: "sep=|\n" + CLEAN.replace(",", "|"),
    "header words": lambda: CLEAN.replace(HEADER, "HOME TEAM ,Away-Team,HomeScore,away.score"),
    "spaces": lambda: CLEAN.replace(",", " , ").replace("o P", "o\xa0P", 1),
    "decomposed accents": lambda: CLEAN.replace("São", unicodedata.normalize("NFD", "São"), 1),
    "empty rows": lambda: "\n" + CLEAN.replace("\n", "\n \n,,,\n"),
    "title": lambda: "Results, all of them\nSaved: today\n\n" + CLEAN,
    "trailing fields": lambda: "\n".join([HEADER, ROWS[0], ROWS[1] + ",,,", ROWS[2] + ","]),
    "gzip": lambda: gzip.compress(CLEAN.encode()),
    "bzip2": lambda: bz2.compress(CLEAN.encode()),
    "xz": lambda: lzma.compress(CLEAN.encode()),
    "zip": lambda: zipped(results=CLEAN),
    "xlsx": lambda: workbook(startrow=2, notes=pd.DataFrame({"a note": ["none"]}), results=FRAME),
    "parquet": lambda: FRAME.to_parquet(),
    "json records": lambda: FRAME.to_json(orient="records", indent=1),
    "json columns": lambda: FRAME.to_json(),
    "json split": lambda: FRAME.to_json(orient="split"),
    "json lists": lambda: json.dumps(FRAME.to_dict("list")),
    "json rows": lambda: json.dumps([row.split(",") for row in CLEAN.splitlines()]),
    "json wrapped": lambda: json.dumps({"name": "League", "matches": FRAME.to_dict("records")}),
    "json nested": lambda: json.dumps(
        [
            {"home": {"name": a}, "away": {"name": b}, "score": {"ft": [x, y]}}
            for a, b, x, y in FRAME.to_numpy()
        ]
    ),
    "json lines": lambda: FRAME.to_json(orient="records", lines=True),
    "json lines of mixed types": lambda: FRAME.to_json(orient="records", lines=True).replace(":10", ':"10"'),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_clean_files_result(form):
    data = read(SAME[form]())
    assert (results(data), data.reading.skipped) == (RESULTS, {})
    assert hosts(data) == {"Köln": 1, "007": 1, "São Paulo": 1}


def test_paths_frames_and_standard_input(tmp_path, monkeypatch):
    (tmp_path / "results.CSV").write_bytes(CLEAN.encode())
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    typed = FRAME.astype({"home_team": "category", "away_score": "Int64"})
    for source in (tmp_path / "results.CSV", "-", io.StringIO(CLEAN), typed, FRAME.set_index("home_team")):
        assert results(bt.read(source)) == RESULTS


def test_a_frame_may_be_a_matrix_and_its_ids_may_be_floats():
    assert results(bt.read(pd.DataFrame([[0, 2], [1, 0]]))) == {"0>1": 2, "1>0": 1}
    assert results(bt.read(pd.DataFrame([[None, 2], [1, None]], ["A", "B"], ["A", "B"]))) == {
        "A>B": 2,
        "B>A": 1,
    }
    assert results(bt.read(pd.DataFrame({"winner": [5.0, 90.0], "loser": [90, 5]}))) == {"5>90": 1, "90>5": 1}


def test_json_is_not_cut_inside_a_name_and_long_ids_are_not_rounded(monkeypatch):
    monkeypatch.setattr("btsbm_jax.reading.formats.json_bytes._RUN_BYTES", 1)
    monkeypatch.setattr("btsbm_jax.reading.formats.records._SAMPLE", 2)
    for one, other in [("A", "B"), ("A},{B", "C"), (2**64 - 1, 2**64 - 2)]:
        records = [{"winner": one, "loser": other}] * 2 + [{"winner": one, "loser": other, "tie": True}]
        assert sorted(results(read(json.dumps(records))).values()) == [1, 2]
        assert set(read(json.dumps(records)).items) == {str(one), str(other)}


def test_typed_numbers_are_never_taken_for_thousands():
    assert results(bt.read(pd.DataFrame({"a": ["X"], "b": "Y", "score_a": 1.234, "score_b": 105}))) == {
        "Y>X": 1
    }


def test_r_files(tmp_path):
    frame = FRAME.astype({"home_team": object, "away_team": object})
    frame.columns = frame.columns.astype(object)
    rdata.write_rds(tmp_path / "one.rds", frame)
    rdata.write_rda(tmp_path / "two.rda", {"all": frame, "some": frame.iloc[:1]})
    assert (
        results(bt.read(tmp_path / "one.rds"))
        == results(bt.read(tmp_path / "two.rda", sheet="all"))
        == RESULTS
    )
    with pytest.raises(bt.InputError, match=r"'all', 'some'.*--sheet"):
        bt.read(tmp_path / "two.rda")


@pytest.mark.parametrize("content", [CLEAN.encode("cp1252"), CLEAN.encode().replace("ö".encode(), b"\xf6")])
def test_a_guessed_encoding_is_shown(content):
    with pytest.warns(bt.DataWarning, match="cp1252, which gives 'Köln'.*--encoding"):
        assert results(read(content)) == RESULTS


@pytest.mark.parametrize(("names", "encoding"), [("Зенит,Спартак", "cp1251"), ("鹿島,浦和", "cp932")])
def test_another_script_is_never_read_as_western(names, encoding):
    content = f"winner,loser\n{names}\n".encode(encoding)
    with pytest.raises((bt.InputError, bt.DataWarning), match="--encoding") as doubt:
        read(content)
    assert "cp1252" not in str(doubt.value)
    assert results(read(content, encoding=encoding)) == {names.replace(",", ">"): 1}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "nothing in it"),
        (HEADER, "no rows"),
        ("just\none column", "--delimiter"),
        (CLEAN + '"open,B,1,2\n', "row 5 opens a quote"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (FRAME.to_parquet()[:-20], "cut short"),
        (b"RDX3\nX\n\0\0", "cut short"),
        (FRAME.to_json(orient="records")[:-1], "cut short"),
        ('{"winner": "A", "loser": "B"}\n{"winner": "A", "loser"}', "line 2"),
        ('[{"winner": "A", "loser": "B"}, 3]', "record 2"),
        ('{"A": {"B": 1}, "B": {"A": 2}}', "which key beats which"),
        ("[" * 100_000, "nested too deeply"),
        (zipped(one=CLEAN, two=CLEAN), "'one', 'two'"),
        (zipped(**{"[Content_Types].xml": "<"}), "no readable workbook"),
        ("<!DOCTYPE html><html>", "web page"),
        (old_workbook()[:700], "no readable workbook"),
        (bytes(range(256)), "not a table"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_a_broken_file_is_refused_with_its_cause(content, message):
    with pytest.raises(bt.InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(results=content)])
def test_the_limit_on_size_holds_unpacked_too(pack, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2000)
    assert read(pack(b"winner,loser\n" + b"A,B\n" * 400)).n_decisive == 400
    with pytest.raises(bt.InputError, match="over the limit"):
        read(pack(b"winner,loser\n" + b"A,B\n" * 600))


@pytest.mark.parametrize(
    ("limit", "form"), [("MAX_CELLS", "parquet"), ("MAX_SHEET_CELLS", "xlsx"), ("MAX_ITEMS", "gzip")]
)
def test_the_other_limits(limit, form, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(bt.InputError, match="over the limit of 3"):
        read(SAME[form]())
