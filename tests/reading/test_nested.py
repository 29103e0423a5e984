"""R's classes, tables that lie deep in R data or JSON, and what web pages and PGN hold beside results."""

import json
import shlex
from pathlib import Path

import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import Unclear
from btsbm_jax.reading.formats import rfiles, sources
from tests.data.helpers import hosts, read, results

SAMPLES = Path(__file__).parent / "samples"
CLASSES = SAMPLES / "r_classes.rda"
CHAIN = {"A>B": 1, "B>C": 1, "A>C": 1}


def days(data):
    return sorted(data.matches.time.astype("datetime64[D]").astype(str).tolist())


@pytest.mark.parametrize("column", ["date", "idate", "tokyo", "nozone", "denver"])
def test_r_times_fall_on_their_own_zones_days(column):
    data = bt.read(CLASSES, sheet="games", time=column)
    assert (results(data), days(data)) == (CHAIN, ["2021-03-01", "2021-12-31", "2022-01-01"])


def test_r_dates_count_from_1970():
    assert days(bt.read(SAMPLES / "r_dates.rda", time="Date"))[::11] == ["2021-03-01", "2022-11-07"]


def test_r_columns_are_as_r_prints_them():
    head = rfiles.grids(rfiles.objects(sources.content_of(CLASSES)))["games"].head
    columns = {name: cells for name, *cells in zip(*head, strict=True)}
    assert columns["wait"] == ["1", "2", "30"]
    assert columns["month"] == ["2021-03", "2021-12", "2022-01"]
    assert columns["big"] == ["1", "2", ""]
    assert (columns["sets.x"], columns["sets.y"]) == (["4", "5", "6"], ["1", "2", "3"])
    assert columns["gap"] == ["x", "", "y"]


@pytest.mark.parametrize(
    ("sheet", "expected"),
    [
        ("wins", CHAIN),  # whose rows are the losers
        ("old", {"A>B": 1, "B>C": 1}),
        ("study", {"Köln>B": 1}),
        ("panel", {"a>b": 2, "a>c": 1, "c>a": 1, "a>d": 2, "c>b": 2, "b>d": 1, "b=d": 1, "d>c": 1}),
        ("turns", {"a>b": 2, "b>a": 1, "a=b": 1}),
    ],
)
def test_r_tables_lists_and_paircomps(sheet, expected):
    assert results(bt.read(CLASSES, sheet=sheet)) == expected


def test_a_paircomp_keeps_its_subjects_columns_and_has_a_first_side_only_if_ordered():
    data = bt.read(SAMPLES / "r_matrix_column.rda")
    assert results(data) == {"mono>stereo": 8, "mono>wide": 8, "stereo>wide": 5, "wide>stereo": 3}
    assert (hosts(data), hosts(bt.read(CLASSES, sheet="turns"))) == ({}, {"a": 2, "b": 2})
    women = bt.read(CLASSES, sheet="panel", where="sex=f")
    assert results(women) == {"a>b": 1, "a>c": 1, "c>b": 1, "a>d": 1, "b=d": 1}


def test_each_table_that_is_offered_can_be_read():
    path = SAMPLES / "r_nested_list.rda"
    with pytest.raises(Unclear, match=r"Moss_2001.*Reed_2004") as refusal:
        bt.read(path)
    offered = [results(bt.read(path, **keywords)) for _, keywords in refusal.value.offers]
    assert [sum(found.values()) for found in offered] == [12, 12]
    assert results(bt.read(path, sheet="moss_2001")) == offered[0]
    with pytest.raises(bt.InputError, match="--sheet"):
        bt.read([path, CLASSES])


def test_only_a_damaged_r_file_is_called_so():
    with pytest.raises(bt.InputError, match=r"kind of object that cannot be read.*saveRDS"):
        bt.read(SAMPLES / "r_raw.rds")
    with pytest.raises(bt.InputError, match="cut short or damaged"):
        read(sources.content_of(CLASSES)[:900])


def test_json_pairs_under_events_take_their_events_fields():
    events = [
        {"name": "Cup", "winner": "A", "date": "13-03-2021", "matches": [["A", "B"], ["B", "C"]]},
        {"name": "Open", "winner": "A", "date": "20-06-2021", "matches": [["A", "C"]]},
    ]
    text = json.dumps({"year": 2021, "events": {"event": events}})
    with pytest.warns(bt.DataWarning, match="winner and then the loser") as caught:
        data = read(text, time="date")
    assert (results(data), days(data)) == (CHAIN, ["2021-03-13", "2021-03-13", "2021-06-20"])
    _, winner, _, loser = shlex.split(str(caught[0].message).split(" pass ")[1].rstrip("."))
    assert results(read(text, winner=winner, loser=loser, where="event.name=Open")) == {"C>A": 1}


def test_json_records_at_any_depth():
    games = [{"winner": one[0], "loser": one[2]} for one in CHAIN]
    assert results(read(json.dumps({"a": {"b": {"c": games}}}))) == CHAIN
    assert results(read(json.dumps([{"round": n, "ties": [game]} for n, game in enumerate(games)]))) == CHAIN
    two = json.dumps({"men": games, "women": games[:1]})
    assert results(read(two, sheet="women")) == {"A>B": 1}
    with pytest.raises(Unclear, match=r"'men', 'women'.*--sheet"):
        read(two)
    with_sets = [game | {"sets": [{"winner": "X", "loser": "Y"}]} for game in games]
    assert results(read(json.dumps(with_sets))) == CHAIN


@pytest.mark.parametrize(
    ("tag", "encoding"),
    [
        ('<meta charset="windows-1250">', "cp1250"),
        ('<meta http-equiv="Content-Type" content="text/html; charset=ISO-8859-2">', "iso8859-2"),
        ('<!-- <meta charset="koi8-r"> --><meta charset=cp1250>', "cp1250"),
        ('<meta charset="windows-1250">', "utf-8"),  # saved again, with its old tag
    ],
)
def test_a_page_is_read_in_its_declared_charset(tag, encoding):
    page = f"<html>{tag}<table><tr><th>winner<th>loser<tr><td>Dvořák<td>Černý</table>"
    assert results(read(page.encode(encoding))) == {"Dvořák>Černý": 1}


@pytest.mark.parametrize(
    "cell",
    [
        '<td><span style="color:red; DISPLAY: none">Lee, <span>A</span>nn</span>Ann',
        "<td><span hidden>1<br></span><img hidden>Ann",
        '<td><span class="sortkey">Lee</span><a>Ann</a><sup class="reference">[1]</sup>',
        '<td><i class="key">07</i><b class="narrow">Ann</b><style>x</style>',
        '<td><span class="d-none d-md-inline">Ann</span><span class="d-md-none">AN</span>',
        '<td>Ann<span class="sr-only">won</span>',
        '<td><img><span class="sr-only">Ann</span>',
        '<td style="display:none">07<td>Ann<span hidden>never closed',
    ],
)
def test_hidden_text_is_no_part_of_a_cell(cell):
    style = "<style>.a, i.key {display:none} @media print {.narrow {display:none}}</style>"
    page = f"{style}<table><tr><th>winner<th>loser<tr>{cell}<td>Bob</table>"
    assert results(read(page)) == {"Ann>Bob": 1}


def test_hidden_rows_and_columns_are_still_results():
    data = read("<table hidden><tr><th>winner<th hidden>loser<tr hidden><td>A<td hidden>B</table>")
    assert results(data) == {"A>B": 1}
    assert "Hidden on the page, but read: 1 row." in data.reading.notes


@pytest.mark.parametrize(
    "comment", [' {seeded [Black "X"]}\n', ' ; [Black "X"]\n', "\n% note\n", "\n{a\nb}\n"]
)
def test_comments_between_pgn_tags_do_not_end_a_game(comment, monkeypatch):
    game = comment.join(['[White "A"]', '[Black "B"]', '[Result "1-0"]', "\n1. e4 1-0\n\n"])
    monkeypatch.setattr(sources, "_PIECE", 7)
    data = read(game * 100)
    assert (results(data), data.reading.skipped) == ({"A>B": 100}, {})
