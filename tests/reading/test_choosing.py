"""`where`, aliases, and several files at once."""

import pytest

import btsbm_jax as bt
from tests.data.helpers import hosts, read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")

GAMES = """season,kind,white,black,result
2019,blitz,A,B,1-0
2020.0,Rapid,A,B,0-1
2020,odd,A,C,junk
2021,,A,C,1-0"""


@pytest.mark.parametrize(
    ("where", "wanted"),
    [
        ("kind=rapid", {"B>A": 1}),
        ("kind != odd", {"A>B": 1, "B>A": 1, "A>C": 1}),
        ("kind=", {"A>C": 1}),
        (["season=2020", "kind!=odd"], {"B>A": 1}),
        (["season=2019", "season=2021"], {"A>B": 1, "A>C": 1}),
        ({"season": [2019, 2021], "black": "C"}, {"A>C": 1}),
    ],
    ids=str,
)
def test_where_keeps_its_rows_and_counts_the_rest(where, wanted):
    data = read(GAMES, where=where)
    assert results(data) == wanted
    assert data.reading.skipped == {"does not meet --where": 4 - len(wanted)}


def test_a_value_that_no_row_has_is_told():
    with pytest.raises(bt.InputError, match="No row has 'blizt' in column 'kind', which holds 'blitz'"):
        read(GAMES, where="kind=blizt")
    assert "No row has 'x'" in read(GAMES, where=["kind!=odd", "kind!=x"]).reading.warnings[0]


def test_aliases_reach_the_sides_and_a_winners_name(tmp_path):
    text = "left,right,winner\nUSA,Peru,U.S.\nAmerica,Peru,Peru\nUSA,U.S.,USA"
    (tmp_path / "names.csv").write_text("alias;name\nU.S.;America\nAmerica;USA\n", "utf-16")
    for aliases in (tmp_path / "names.csv", {"U.S.": "USA", "America": "USA"}, ["U.S.=USA", "America = USA"]):
        data = read(text, aliases=aliases)
        assert (results(data), data.reading.warnings) == ({"USA>Peru": 1, "Peru>USA": 1}, [])
        assert data.reading.skipped == {"an item is set against itself": 1}
    assert "'Pery'" in read("winner,loser\nA,Peru", aliases="Pery=Peru").reading.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "kind"}, "COLUMN=VALUE"),
        ({"where": "season<>2020"}, "COLUMN=VALUE"),
        ({"where": "sort=x"}, "--where names 'sort'"),
        ({"aliases": ["A=B", "B=A"]}, "circle"),
        ({"aliases": ["A=B", "A=C"]}, "both 'B' and 'C'"),
        ({"aliases": "A="}, "lacks its other name"),
        ({"aliases": "gone.csv"}, "aliases in gone.csv: there is no file"),
    ],
    ids=str,
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(bt.InputError, match=message):
        read(GAMES, **options)


@pytest.mark.parametrize("options", [{"where": "A=1"}, {"aliases": "A=C"}])
def test_a_matrix_never_ignores_them(options):
    with pytest.raises(bt.InputError, match="matrix"):
        read(",A,B\nA,0,2\nB,1,0", **options)


@pytest.fixture
def files(tmp_path):
    (tmp_path / "a.csv").write_text("year,home,away,score\n1,A,B,2-1\n2,B,A,\n")
    (tmp_path / "b.csv").write_text("loser;winner;year\nA;C;2\nC;C;2\n")
    return [tmp_path / "a.csv", tmp_path / "b.csv"]


def test_files_of_different_layouts_are_read_as_one(files):
    data = bt.read(files)
    assert (results(data), hosts(data)) == ({"A>B": 1, "C>A": 1}, {"A": 1})
    assert sorted(data.reading.skipped_rows.values()) == [[3], [6]]
    assert "'b.csv' adds 3" in data.reading.notes[0] and "neutral" in data.reading.notes[1]
    assert results(bt.read(files, where="year=1")) == {"A>B": 1}
    for by, names in (("year", ["1", "2"]), ("file", ["a.csv", "b.csv"])):
        sets = bt.read(files, by=by)
        assert (list(sets), list(map(results, sets.values()))) == (names, [{"A>B": 1}, {"C>A": 1}])


def test_a_fault_in_one_of_several_files_names_it(files):
    with pytest.raises(bt.InputError, match="only once"):
        bt.read([*files, files[0]])
    for text, message in (
        ("home,away,score\nA,B,1-0\nA,B,2-0\nA,B,?", "b.csv: row 4"),
        (",A,B\nA,0,2\nB,1,0", "by itself"),
    ):
        files[1].write_text(text)
        with pytest.raises(bt.InputError, match=message):
            bt.read(files)
