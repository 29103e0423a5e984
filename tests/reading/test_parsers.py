"""Our own parsers, on seeded random input: what is written comes back, and damage gets a clear refusal."""

import gzip
import html
import json
import tracemalloc
from collections import Counter
from contextlib import suppress
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import btsbm_jax as bt
from btsbm_jax.base import limits
from btsbm_jax.reading.formats import json_bytes, markup, pgn, records, sources
from tests.data.helpers import read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)
NAMES = ["O'Neil, Jo", 'The "Rook"', "a\\b", "{x}", "[y]; z", "<b>&amp;", "2020-01-01", "Đoković", "007"]
GAMES = st.lists(
    st.tuples(st.permutations(NAMES), st.sampled_from(["1-0", "0-1"])), min_size=1, max_size=12
).map(lambda rows: [{"White": names[0], "Black": names[1], "Result": result} for names, result in rows])
MOVES = [
    "",
    "1. e4 e5 *",
    '1. e4 {a note\n[White "Nobody"]\n} *',
    '; [Black "Nobody"] {\n1. d4 (1. c4) $1 {[%clk 0:01]} *',
]
VALUES = st.recursive(
    st.none() | st.integers() | st.text('"\\[]{}:,a'),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text('"\\[{:a'), inner, max_size=3),
)


def expected(games):
    sides = [(game["White"], game["Black"])[:: 1 if game["Result"] == "1-0" else -1] for game in games]
    return dict(Counter(">".join(pair) for pair in sides))


def as_pgn(games, moves="1. e4 *"):
    def tags(game):
        return "".join(f"[{name} {json.dumps(value, ensure_ascii=False)}]\n" for name, value in game.items())

    return "".join(f'[Event "?"]\n{tags(game)}\n{moves}\n\n' for game in games)


def as_html(games):
    rows = [games[0], *(game.values() for game in games)]
    return "<table>" + "".join("<tr>" + "".join(f"<td><a>{html.escape(x)}</a>" for x in row) for row in rows)


@seeded
@given(GAMES, st.sampled_from(MOVES), st.sampled_from(["\n", "\r\n"]), st.integers(1, 300))
def test_pgn_comes_back_however_it_is_cut_into_pieces(games, moves, end, piece):
    with mock.patch.object(sources, "_PIECE", piece):
        assert results(read(as_pgn(games, moves).replace("\n", end))) == expected(games)


@seeded
@given(GAMES)
def test_html_comes_back(games):
    assert results(read(as_html(games))) == expected(games)


@seeded
@given(GAMES, st.lists(VALUES, min_size=1), st.booleans(), st.sampled_from([2, 1000]))
def test_json_comes_back_by_either_parser_whatever_else_it_holds(games, extras, in_lines, sample):
    wide = [game | {"other": extras[at % len(extras)]} for at, game in enumerate(games)]
    with mock.patch.object(records, "_SAMPLE", sample):
        assert results(read("\n".join(map(json.dumps, wide)) if in_lines else json.dumps(wide))) == expected(
            games
        )


@seeded
@given(VALUES)
def test_depth_and_keys_are_counted_outside_strings(value):
    def shape(value):
        if not isinstance(value, list | dict):
            return 0, 0
        inner = [shape(one) for one in (value.values() if isinstance(value, dict) else value)]
        return 1 + max((d for d, _ in inner), default=0), isinstance(value, dict) * len(value) + sum(
            k for _, k in inner
        )

    assert json_bytes.depth_and_keys(json.dumps(value).encode()) == shape(value)


@pytest.mark.parametrize(
    "write", [as_pgn, as_html, json.dumps, lambda games: "\n".join(map(json.dumps, games))]
)
@seeded
@given(
    GAMES,
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.text('"\\[]{}<>!:,\n\0 a1', max_size=4)), max_size=4
    ),
)
def test_damage_gives_a_refusal_or_no_more_games_than_there_were(write, games, edits):
    text = write(games)
    for where, length, new in edits:
        at = int(where * len(text))
        text = text[:at] + new + text[at + length :]
    with suppress(bt.InputError):
        assert read(text).n_decisive <= len(games)


def test_pgn_is_streamed_so_its_moves_count_towards_no_limit(monkeypatch):
    game = {"White": "Ä", "Black": "B", "Result": "1-0"}
    text = as_pgn([game] * 20 + [game | {"Black": "?"}], "1. e4 e5 " * 500 + "{never closed")
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    monkeypatch.setattr(sources, "_PIECE", 1000)
    for content in (text.encode("utf-8-sig"), gzip.compress(text.encode("latin-1"))):
        data = read(content)
        assert (results(data), data.reading.skipped) == ({"Ä>B": 20}, {"a side has no name": 1})
    monkeypatch.setattr(pgn, "_LONGEST_GAME", 1000)
    with pytest.raises(bt.InputError, match="one game is over"):
        read(text)


def test_html_spans_keep_cells_in_their_columns():
    page = """<div><table><tr><th colspan=2>Teams</th><th rowspan=2>Score<tr><th>Home<th>Away
    <tr><td rowspan="2">A<br>Town<td>B<script>x</script><td>2-1<tr><td>C<td>0-1</table>
    <table><tr><td>Key</table>"""
    assert results(read(page)) == {"A Town>B": 1, "C>A Town": 1}
    with pytest.raises(bt.InputError, match="over the limit"):
        markup.grids(b"<table>" + b"<tr><td colspan=999999>" * 6000)


def test_long_json_keeps_its_text_and_finds_a_key_that_comes_late():
    games = [
        {"winner": "2020-01-01", "loser": "2020-02-01T00:00:00", "date": "2019-12-31T20:00:00-05:00"}
    ] * 1500
    (data,) = (sets := read(json.dumps(games), by="year")).values()
    assert (list(sets), results(data)) == (["2019"], {"2020-01-01>2020-02-01T00:00:00": 1500})
    assert read(json.dumps([*games, games[0] | {"tie": True}])).n_ties == 1


def test_json_past_a_limit_is_refused():
    record = '{"winner": "A", "loser": "B", "x": %s}\n'
    for text, message in [
        (record % 1 + record % ("[" * 20_000 + "]" * 20_000), "limit of 200 levels"),
        ("".join(f'{{"winner": "A", "loser": "B", "k{n}": 1}}\n' for n in range(10_001)), "different keys"),
        (json.dumps({f"a{n}": {f"b{n}": 1} for n in range(3000)}), "9,000,000 cells"),
    ]:
        with pytest.raises(bt.InputError, match=message):
            read(text)


def test_keys_of_an_unused_object_take_no_room():
    text = "".join(f'{{"winner": "A", "loser": "B", "x": {{"k{n}": 1}}}}\n' for n in range(5000))
    tracemalloc.start()
    try:
        assert read(text).n_decisive == 5000
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
