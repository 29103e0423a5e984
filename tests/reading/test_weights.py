"""Columns of weights and clusters, and those that may be clusters."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.reading.assembly import suspects
from btsbm_jax.reading.fixtures import read_fixtures
from tests.data.helpers import read, results

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
LOG = "date,team,opponent,result,w,p\n"


def weighted(data):
    """{(cluster, "A>B"): the weighted wins}."""
    rows, found = data.matches, Counter()
    for at, counts in enumerate(rows.weighted_counts):
        one, other = data.items[rows.first[at]], data.items[rows.second[at]]
        cluster = rows.clusters[rows.cluster[at]] if rows.clusters else ""
        outcomes = f"{one}>{other}", f"{other}>{one}", "=".join(sorted([one, other]))
        found.update({(cluster, outcome): count for outcome, count in zip(outcomes, counts, strict=True)})
    return dict(+found)


@pytest.mark.parametrize(
    "text",
    [
        "winner,loser,w,p\nA,B,0.25,x\nA,B,0.25,x\nB,A,2,y",
        "winner,loser,count,w,p\nA,B,2,0.25,x\nB,A,1,2,y\nB,A,0,,z",
        "home,away,home_score,away_score,w,p\nA,B,1,0,.25,x\nB,A,0,2,.25,x\nA,B,0,1,2,y\nA,B,,,soon,z",
        "a;b;wins_a;wins_b;w;p\nA;B;2;0;0,25;x\nA;B;0;1;2;y",
        LOG + "1,A,B,W,,x\n1,B,A,L,.25,\n2,A,B,W,.25,x\n2,B,A,L,.25,x\n3,A,B,L,2,y\n3,B,A,W,2,y",
        '{"winner":"A","loser":"B","w":0.25,"p":"x"}\n' * 2 + '{"winner":"B","loser":"A","w":2,"p":"y"}',
    ],
)
def test_every_layout_takes_weights_and_clusters(text):
    data = read(text, weight="w", cluster="p")
    assert weighted(data) == {("x", "A>B"): 0.5, ("y", "B>A"): 2}
    assert results(data) == {"A>B": 2, "B>A": 1} and data.matches.clusters == ("x", "y")


def test_they_follow_their_rows_through_files_groups_and_filters():
    one = pd.DataFrame({"winner": [*"AaAB"], "loser": [*"BBCA"], "w": [0.5, 0.25, None, None]})
    one = one.assign(p=[7.0, 7.0, 1.0, 1.0], lang=["en", "en", "en", "fr"], season=1)
    two = io.BytesIO(b"a,b,outcome,w,p,lang,season\nA,B,B,3,007,en,1\nA,B,A,1,7.0,en,1")
    options = {"by": "season", "where": "lang=en", "top": 2, "aliases": {"a": "A"}}
    data = bt.read([one, two], weight="w", cluster="p", **options)["1"]
    assert weighted(data) == {("7", "A>B"): 1.75, ("007", "B>A"): 3}


@pytest.mark.parametrize("header", ["weight", "count", "n"])
def test_a_weight_is_never_also_the_count(header):
    text = f"winner,loser,{header}\nA,B,3\nB,A,2"
    assert results(read(text)) == {"A>B": 3, "B>A": 2}
    data = read(text, weight=header)
    assert results(data) == {"A>B": 1, "B>A": 1} and weighted(data) == {("", "A>B"): 3, ("", "B>A"): 2}
    with pytest.raises(bt.InputError, match="would count twice"):
        read(text, weight=header, count="3")


def test_a_weight_is_not_taken_for_a_second_outcome():
    data = read("a,b,winner,score,p\nA,B,B,1,x\nA,B,A,0.5,x\nA,B,,1,y", weight="score")
    assert weighted(data) == {("", "B>A"): 1, ("", "A>B"): 0.5}


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("-1", "negative"), ("inf", "infinite"), ("1e999", "infinite"), ("high", "not a number"), ("", "blank")],
)
def test_a_bad_weight_is_refused_with_its_row(cell, cause):
    with pytest.raises(bt.InputError, match=f"row 3: .*column 'w' is {cause}"):
        read(f"winner,loser,w\nA,B,1\nB,A,{cell}", weight="w")


def test_a_blank_weight_is_placed_in_its_own_file(tmp_path):
    for name, cell in {"one.csv": 1, "two.csv": "NA"}.items():
        (tmp_path / name).write_text(f"winner,loser,w\nA,B,1\nB,A,{cell}")
    with pytest.raises(bt.InputError, match=r"row 3 of '.*two\.csv'"):
        bt.read(sorted(tmp_path.iterdir()), weight="w")


def test_clusters_are_labels_and_each_blank_is_its_own():
    labels = ["NA", "NA", "7", "7.0", "007", "1.1", "1.10", "", ""]
    data = read("winner,loser,p\n" + "\n".join(f"A,B,{label}" for label in labels), cluster="p")
    sizes = {"NA": 2, "7": 2, "007": 1, "1.1": 1, "1.10": 1, "(blank 1)": 1, "(blank 2)": 1}
    assert {cluster: games for (cluster, _), games in weighted(data).items()} == sizes
    assert weighted(bt.Comparisons.from_edges(["A"] * 9, ["B"] * 9, clusters=labels)) == weighted(data)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("winner,loser,p,count\nA,B,x,1\nB,A,y,0", {"cluster": "p"}, "single cluster"),
        ("winner,loser,p\nA,B,x", {"cluster": "q"}, "--cluster names 'q', but the columns"),
        ("name,A,B\nA,,1\nB,2,", {"cluster": "name"}, "matrix.*--cluster"),
        ("name,A,B\nA,,1\nB,2,", {"weight": "w"}, "matrix.*--weight"),
        (LOG + "1,A,B,W,1,x\n1,B,A,L,2,x", {"weight": "w"}, "different weights for the same game"),
        (LOG + "1,A,B,W,1,x\n1,B,A,L,1,y", {"cluster": "p"}, "different clusters for the same game"),
    ],
)
def test_what_cannot_be_weighed_is_refused(text, options, cause):
    with pytest.raises(bt.InputError, match=cause):
        read(text, **options)


def test_a_logs_like_games_are_paired_by_their_weights():
    data = read(LOG + "1,A,B,W,1,x\n1,B,A,L,2,y\n1,A,B,W,2,y\n1,B,A,L,1,x", weight="w", cluster="p")
    assert weighted(data) == {("x", "A>B"): 1, ("y", "A>B"): 2}


def test_an_id_that_is_the_cluster_drops_no_row_but_still_pairs_a_log():
    votes = "match_id,winner,loser\n1,A,B\n1,A,B\n2,B,A"
    assert results(read(votes)) == {"A>B": 1, "B>A": 1}
    assert results(read(votes, cluster="match_id")) == {"A>B": 2, "B>A": 1}
    log = "match_id,team,opponent,result\n" + "1,A,B,W\n1,B,A,L\n" * 2 + "1,A,B,L\n1,B,A,W\n2,A,B,W\n2,B,A,L"
    assert weighted(read(log, cluster="match_id")) == {("1", "A>B"): 2, ("1", "B>A"): 1, ("2", "A>B"): 1}


@pytest.mark.parametrize("fixtures", ["home,away\nBo,Al", "home,away,winner,count\nAl,Bo,Al,0.5\nBo,Al,,"])
def test_fixtures_need_neither(fixtures):
    data = read("home,away,winner,count,p\nAl,Bo,Al,0.5,x\nBo,Al,Al,1,y", weight="count", cluster="p")
    found = read_fixtures(io.BytesIO(fixtures.encode()), data, {}, unplayed_only=True)
    assert found.to_dict("records") == [{"first": "Bo", "second": "Al", "venue": 1}]


@pytest.fixture
def votes():
    rng, size = np.random.default_rng(0), 600
    a = rng.integers(6, size=size)
    columns = {"a": a, "b": (a + rng.integers(1, 6, size)) % 6, "winner": rng.choice([*"ab"], size)}
    columns |= {"Prompt ID": rng.integers(60, size=size), "worker": rng.integers(3, size=size)}
    more = {"w": rng.random(size), "edge": rng.normal(size=size), "venue": rng.choice(["home", "away"], size)}
    return pd.DataFrame(columns | more).assign(task="chat", question=np.arange(size), prompt_length=a)


def test_unused_columns_named_like_clusters_are_kept_for_the_test(votes):
    def kept(source=votes, **options):
        return list(bt.read(source, **options).possible_clusters)

    assert kept() == ["Prompt ID", "worker"]
    assert kept(context="worker") == kept([votes[:300], votes[300:].drop(columns="worker")]) == ["Prompt ID"]
    assert list(bt.read(votes, by="worker")["0"].possible_clusters) == ["Prompt ID"]
    assert kept(cluster="") == kept(cluster="worker") == kept(bt.read(votes), cluster="") == []


def test_a_possible_cluster_has_the_table_that_naming_it_would_give(votes):
    def table(rows):
        sizes = np.bincount(rows.cluster, rows.weighted_games)[rows.cluster]  # the clusters' numbers differ
        columns = [rows.first, rows.second, rows.hosted, sizes, rows.weighted, rows.values]
        return sorted(np.column_stack(columns).round(9).tolist())

    votes["Prompt ID"] = votes["Prompt ID"].where(votes.index > 9)
    options = {"weight": "w", "covariates": ["edge"], "top": 5}
    unasked, named = bt.read(votes, **options), bt.read(votes, cluster="Prompt ID", **options)
    assert table(unasked.possible_clusters["Prompt ID"]) == table(named.matches)


def test_narrowing_data_narrows_their_possible_clusters(votes):
    data = bt.read(bt.read(votes), top=4)
    assert (data.possible_clusters["worker"].records(4) == data.matches.records(4)).all()


def test_a_large_file_keeps_whole_clusters_whatever_the_order_of_its_rows(votes, monkeypatch):
    monkeypatch.setattr(suspects, "SAMPLED_ROWS", 400)
    votes["Prompt ID"] = votes.index // 10
    one, other = (bt.read(rows).possible_clusters["Prompt ID"] for rows in (votes, votes[::-1]))
    assert np.bincount(one.cluster, one.games).tolist() == [10] * 40
    assert (one.records(6) == other.records(6)).all()


@pytest.mark.parametrize(
    "odd", [["a", ["b"]], {"a": {1}}, "long " * 50_000, b"\xff", np.array(1)], ids=range(5)
)
def test_no_value_in_such_a_column_stops_a_file(votes, odd):
    votes["judge"] = pd.Series(["x"] * 598 + [odd] * 2, dtype=object)
    assert bt.read(votes).n_decisive == 600
