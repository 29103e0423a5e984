import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from tests.data.helpers import read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")


@pytest.mark.parametrize(
    ("name", "counts", "leader", "has_sides"),
    [
        ("atp_matches_2017.csv", (438, 2911, 0, 0, 68), "Rafael Nadal", False),
        ("international_results.csv", (337, 38262, 11258, 0, 675), "Brazil", True),
        ("footballcsv_eng3_2019-20.csv", (23, 289, 111, 106, 18), "Coventry", True),
        ("nfl_games.csv", (123, 16494, 316, 0, 805), "GB", True),
        ("llmfao_crowd_comparisons.csv", (59, 5460, 3471, 0, 660), "Weaver 12k", True),
        ("chatbot_arena_pairs.csv", (129, 1093875, 576375, 0, 66500), "claude-3-opus", False),
        ("baseball.RData", (7, 273, 0, 0, 50), "Milwaukee", True),
    ],
)
def test_real_files_give_their_known_counts_with_no_option(shared, name, counts, leader, has_sides):
    data = bt.read(shared / "data" / name)
    wins, skipped = data.records()["wins"], sum(data.reading.skipped.values())
    assert (data.n_items, data.n_decisive, data.n_ties, skipped, wins.max()) == counts
    assert wins.idxmax().startswith(leader)
    assert (data.no_sides is None, data.hosted.any()) == (has_sides, has_sides)


def test_the_atp_file_is_a_set_of_seasons_and_narrows_by_rank(shared):
    seasons = bt.read(shared / "data" / "ATP_2000_2022.rda", top=2)
    assert len(seasons) == 23
    assert results(seasons["2017"]) == {"Roger Federer>Rafael Nadal": 4}


def test_by_splits_the_rows_and_their_skips():
    with pytest.warns(bt.DataWarning) as caught:
        sets = read(
            "Season,White,Black,Result\n10,A,B,1-0\n9,B,C,0-1\n9,B,C,*\n,A,C,1-0\n11,A,B,*", by="season"
        )
    assert {name: results(data) for name, data in sets.items()} == {"9": {"C>B": 1}, "10": {"A>B": 1}}
    assert list(sets) == ["9", "10"]
    assert [list(data.reading.skipped_rows.values()) for data in sets.values()] == [[[4]], []]
    said = " ".join(str(warning.message) for warning in caught)
    assert "no value to group by: 1 row" in said and "No match is left in '11'" in said


@pytest.mark.parametrize(
    "date",
    [
        *["2019-08-03", "03/08/2019", "8/3/2019 20:15", "03.08.19", "Sat Aug 3 2019", "3-Aug-19", "20190803"],
        *["2019.??.??", "2019-12-31T23:00:00-0500", "1564790400000", "43680", pd.Timestamp("2019-08-03")],
    ],
)
def test_the_year_of_any_date(date):
    frame = pd.DataFrame({"Date": [date, "2020-01-01"], "winner": "A", "loser": "B"})
    assert list(bt.read(frame, by="year")) == list(bt.read(frame, by="year:Date")) == ["2019", "2020"]


def test_the_field_is_narrowed_by_matches_played_and_the_rest_is_counted():
    text = "winner,loser\nA,B\nB,A\nA,C\nD,C\nB,C\nA,E"
    top = read(text, top=2)
    assert results(top) == {"A>B": 1, "B>A": 1}
    assert list(top.reading.skipped_rows.values()) == [[4, 5, 6, 7]]
    assert read(text, min_matches=3).items == ("A", "B", "C")
    assert read(text, top=99).n_decisive == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "league"}, "--by names 'league', but the columns are 'date', 'winner', 'loser'"),
        ({"by": "year"}, "row 2: '19-08-03'.*no year"),
        ({"min_matches": 5}, "Lower --min-matches"),
        ({"top": 1}, "top must be"),
        ({"first": "winner"}, "go together"),
        ({"winner": "winner", "loser": "winner"}, "name two columns"),
        ({"scores": "winner"}, "two columns"),
        ({"outcome": "date", "wins": (1, 2)}, "different layouts"),
        ({"encoding": "rot13"}, "no encoding"),
        ({"delimiter": "::"}, "one ASCII character"),
        ({"colour": "red"}, "no option 'colour'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        read("date,winner,loser\n19-08-03,A,B", **options)


def test_a_source_that_is_no_file_is_refused(tmp_path):
    for source, message in [
        (tmp_path / "gone.csv", "no file"),
        (tmp_path, "a folder"),
        ([[0, 1]], "from_matrix"),
    ]:
        with pytest.raises(bt.InputError, match=message):
            bt.read(source)


def test_rows_far_below_the_header_are_read_like_the_first():
    sides = np.random.default_rng(0).integers(50, size=(300_000, 2))
    text = pd.DataFrame(sides, columns=["winner", "loser"]).to_csv(index=False) + "\n007,NA,,,\n"
    data = read(text)
    own = sides[:, 0] == sides[:, 1]
    assert list(data.reading.skipped.values()) == [own.sum()]
    assert data.records()["wins"][list(map(str, range(50)))].tolist() == np.bincount(sides[~own, 0]).tolist()
    assert results(data)["007>NA"] == 1
