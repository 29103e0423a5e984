"""Rankings and tables of scores, from a source to the entries."""

# ruff: noqa: E501

import io

import numpy as np
import pandas as pd
import pytest

import btsbm_jax as bt

pytestmark = pytest.mark.filterwarnings("ignore::btsbm_jax.DataWarning")
HIGH = {"best": "high"}
SOI = "# DATA TYPE: toi\n" + "".join(f"# ALTERNATIVE NAME {n}: {c}\n" for n, c in enumerate("abc", 1))


def read(text, **options):
    return bt.read(io.StringIO(text), **options)


def orders(data):
    """Each ranking as text: > between groups, = within a tie, and ? where the order is unknown."""
    ranked, found = data.rankings, []
    for at in range(len(ranked)):
        own = ranked.owner == at
        groups = [own & (ranked.level == level) for level in np.unique(ranked.level[own])]
        names = [sorted(data.items[item] for item in ranked.item[group]) for group in groups]
        marks = ["?" if ranked.unordered[group].any() else "=" for group in groups]
        found += [">".join(map(str.join, marks, names))] * ranked.count[at]
    return " ".join(found)


# fmt: off
READ = [
    ("dataset,a,b,c\nx,.9,.8,.8\ny,.1,,.3", HIGH, "a>b=c c>a", "1 cell"),
    ("model,x,y\na,.9,.1\nb,.8,.2\nc,.7,.3", {"best": "low"}, "c>b>a a>b>c", "named by 'model'"),
    ("model,accuracy,f1\na,.9,.1\nb,.8,.2", {}, "a>b b>a", "name 'accuracy', 'f1'"),
    ("who,a,b,c\nx,1,2,3\ny,1.5,1.5,3", {}, "a>b>c a=b>c", "plainly ranks"),
    (",x,y\na,1,3\nb,2,1\nc,3,2", {}, "a>b>c b>c>a", "each column holds ranks"),
    ("Results\n\ndataset,a,b,c\nx,.9,.8,.7\n\nSource: us", HIGH, "a>b>c", "header is row 3"),
    ("dataset a b\nx .9 .8\ny .1 .2", HIGH, "a>b b>a", "spaces"),
    ('dataset,a,b,c\nx,0.93 ± 0.01,94%,0.92 (0.1)\ny,0.5,50%,0.4', HIGH, "b>a>c a=b>c", ""),
    ('dataset,a,b,c\nx,"1,486.5",999,93%', HIGH, "a>b>c", ""),
    ("dataset;a;b\nx;0,9;0,85\ny;1.200,5;900", HIGH, "a>b a>b", ""),
    ("dataset,fold,a,b\nx,1,.1,.3\nx,2,.2,.2\nx,3,.3,.1\nx,mean,9,0\ny,1,.1,.2", HIGH, "a=b b>a", "averaged"),
    ("dataset,a,b,c\nx,.1,.15,.9\nx,.2,.15,\ny,.3,.2,.1", HIGH, "c>a=b a>b>c", "1 to 2"),
    ("dataset,a,b,Mean\nx,.9,.7,.8\ny,.1,.3,.2\nAvg. rank,1.5,1.5,", HIGH, "a>b b>a", "'Avg. rank', 'Mean'"),
    ("model,Average,x,y\na,.5,.9,.1\nb,.45,.7,.2", HIGH, "a>b b>a", "summaries: 'Average'"),
    ("dataset,Mean,b,c\nx,.1,.7,.8\ny,.2,.9,.8", HIGH, "c>b>Mean b>c>Mean", "kept as an item"),
    ("db,a,b,c,Summe\nw,11,52,93,156\nx,91,52,14,157\ny,12,92,55,159\nz,55,12,91,158", HIGH, "c>b>a a>b>c b>c>a c>a>b", "'Summe'"),
    ("id,dataset,n_samples,rows_seen,date,a,b\n7,x,150,40,2020-01-01,.9,.8\n9,y,30,12,2020-01-02,.1,.2", HIGH, "a>b b>a", "sizes, not scores: 'rows_seen'"),
    (",a,b\na,.9,.5\nb,.4,.8", HIGH | {"items_in": "columns"}, "a>b b>a", ""),
    ("race,driver,position\n1,a,1\n1,b,Ret\n1,c,DSQ\n1,d,DNS\n2,d,1\n2,a,2\n2,b,", {}, "a>b?c d>a", "last, in no order"),
    ("race,driver,time\n1,a,1:02.5\n1,b,59.9\n1,c,1:00:00\n2,a,3\n2,b,4", {}, "b>a>c a>b", "name 'time'"),
    ("season,race,driver,pos\n" + "".join(f"{s},{r},a,1\n{s},{r},b,2\n{s},{r},c,3\n" for s in "12" for r in "xy"), {}, " ".join(["a>b>c"] * 4), ""),
    ("task,model,seed,loss\n" + "".join(f"x,{m},{s},{v}\n" for m, s, v in zip("aabbcc", "121212", "153319", strict=True)), {}, "a=b>c", "averaged"),
    ("g,n,v\n1,a,5\n1,b,7\n2,a,9\n2,c,1", {"event": "g", "item": "n", "value": "v", "best": "high", "unranked": "last"}, "b>a>c a>c>b", "come last"),
    ("set,brand,choice\n1,a,0\n1,b,1\n1,c,0\n2,a,1\n2,b,0\n2,c,-1", {}, "b>a?c a>b>c", "0s are in no order"),
    ("set,brand,pick\n1,a,b\n1,b,b\n1,c,b\n2,a,a\n2,b,a", {"chosen": "pick"}, "b>a?c a>b", ""),
    ("voter,rank2,rank1,rank3,count\nv,a,b,c,2\nw,c,a,b,1", {}, "b>a>c b>a>c a>c>b", "best in column 'rank1'"),
    ("first,second,third\na,b,c\nc,,", {"unranked": "last"}, "a>b>c c>a?b", ""),
    ("a,b,c\nc,a", {"header_row": 0, "items_in": "cells", "unranked": "absent"}, "a>b>c c>a", "absent"),
    (SOI + "2: 1, {2, 3}\n1: 3,1", {"unranked": "absent"}, "a>b=c a>b=c c>a", ""),
    (SOI + "1: 1,{2,3}\n1: 3\n1: {1,2}", {"unranked": "last"}, "a>b?c c>a?b a=b>c", "its last tie"),
    ("dataset,a,b,C\nx,.9,.8,.7\ny,.1,.2,.3", HIGH | {"aliases": "C=c", "where": "dataset=y"}, "c>b>a", ""),
    ("dataset,a,b,c\nx,.9,.8,.7\ny,.1,.2,", HIGH | {"min_matches": 2}, "a>b b>a", "at least 2 rankings"),
    ("dataset,a,b,c\nx,.9,.1,.7\ny,.5,.2,.6", HIGH | {"top": 2}, "a>c c>a", "2 of 3"),
    ("judge,Ann,Bob,Max\nx,1,2,3\nMax,2,3,1", {}, "Ann>Bob>Max Max>Ann>Bob", ""),
    ("dataset,a,b,Max\nx,.1,.2,.2\ny,.4,.3,.4", HIGH, "b>a a>b", "summaries: 'Max'"),
    ("dataset,n,a,b,c\nx,150,91,85,70\ny,4000,60,75,80", HIGH, "a>b>c c>b>a", "not scores: 'n'"),
    ("model,seed,x,y\na,1,.9,.8\na,2,.1,.9\nb,1,.9,.8\nb,2,.9,.8", HIGH, "b>a a>b", "averaged"),
    ("task,a,b,c\nx,TRUE,FALSE,TRUE", HIGH, "a=c>b", ""),
    ("race,driver,points\nx,a,3\nx,b,2\nx,c,1\ny,a,1\ny,b,2\nTotal,,9", {}, "a>b>c b>a", ""),
]
LONG = "race,driver,position,grid,day,w\n1,a,1,2,2020-01-05,2\n1,b,2,1,2020-01-05,2\n1,c,3,5,2020-01-05,2\n"
LONG += "2,a,3,4,2021-01-05,1\n2,b,1,1,2021-01-05,1\n2,c,2,2,2021-01-05,1\n"
PLACED = {"value": "position"}
REFUSED = [
    ("dataset,a,b\nx,.9,.8\ny,.1,.2", {}, "best='high'.*best='low'"),
    (",a,b\nx,.9,.8\ny,.1,.2", HIGH, "items_in='columns'.*items_in='rows'"),
    (",a,b\na,9,5\nb,4,8", {}, "diagonal.*table of scores.*items_in='rows', best='low'"),
    ("task,model,score\nx,a,1\nx,b,2\nx,c,3\ny,a,2\ny,b,1", {}, "high or a low"),
    ("task,model,neg_log_loss\nx,a,-1\nx,b,-2\nx,c,-3\ny,a,-2\ny,b,-1", {}, "high or a low"),
    (LONG, {}, "'position' may hold choices or scores.*value='position'"),
    ("dataset,a,b\nx,.9,.8\ny,.1,oops", HIGH, "row 3: 'oops' in column 'b' is not a score"),
    ("dataset,a,b\nx,.9,.8\n,.1,.2\ny,.3,.1", HIGH, "no name"),
    ("dataset,a,a,b\nx,.9,.8,.1", HIGH, "'a' stands twice"),
    ("race,driver,position\n1,a,1\n1,b,2\n1,a,3\n2,a,1\n2,b,2", {}, "'a' stands twice in the ranking '1' .row 4"),
    ("task,model,what,v\nx,a,p,1\nx,a,q,2\nx,b,p,3\nx,b,q,4", HIGH | {"event": "task", "item": "model"}, "differ in 'what'"),
    ("1st,2nd,3rd\na,b,a", {}, "'a' stands twice"),
    (SOI + "1: 1,2", {}, "unranked='absent'.*unranked='last'"),
    (SOI + "1: 1,2,9", {}, "line 5 has the alternative 9"),
    (SOI + "1: 1,{2", {}, "line 5"),
    (SOI + "1: 1,2,3", {"weight": "w"}, "--weight does not apply"),
    ("home,away,home_score,away_score\na,b,1,2", {"best": "low"}, "list of matches"),
    (",a,b\na,0,5\nb,4,0", HIGH, "win matrix"),
    ("uno,dos,g1,g2\na,b,1,2\nb,c,0,0\nc,a,3,1", {}, "no known layout"),
    ("game,team,points\n1,a,3\n1,b,2\n2,a,1\n2,c,2", {}, "may be matches.*item='team'"),
    (LONG, PLACED | {"weight": "grid"}, "weight differs within the ranking"),
    (LONG, PLACED | {"covariates": "position"}, "the result itself"),
    (LONG, PLACED | {"neutral": "w"}, "--neutral is for matches"),
    ("model,accuracy\n" + "".join(f"m{n},{n / 7}\n" for n in range(2001)), {}, "2,001 items"),
]
# fmt: on


@pytest.mark.parametrize(("text", "options", "wanted", "note"), READ, ids=range(len(READ)))
def test_a_table_gives_its_rankings_and_says_what_was_inferred(text, options, wanted, note):
    data = read(text, **options)
    assert orders(data) == wanted
    assert note in " ".join(data.reading.notes)


@pytest.mark.parametrize(("text", "options", "message"), REFUSED, ids=range(len(REFUSED)))
def test_what_is_unclear_or_wrong_is_refused(text, options, message):
    with pytest.raises(bt.InputError, match=message):
        read(text, **options)


def test_the_optional_columns_of_a_long_table():
    data = read(LONG, covariates="grid", weight="w", time="day", count="w")
    assert data.rankings.values[:, 0].tolist() == [1, -3, -4, -1, -3, -2]
    assert (data.rankings.weight.tolist(), data.rankings.total) == ([2, 1], 3)
    assert np.diff(data.rankings.time).tolist() == [366]
    data = read(LONG, **PLACED, event="race", context="day", cluster="w")
    assert (len(data.matches.contexts), data.matches.clusters) == (2, ("1", "2"))
    sets = read(LONG, **PLACED, by="year:day")
    assert {name: orders(one) for name, one in sets.items()} == {"2020": "a>b>c", "2021": "b>c>a"}
    facts = pd.DataFrame({"name": list("abc"), "age": [20, 30, 50]})
    assert read(LONG, **PLACED, covariates="age", item_table=facts).rankings.values[0, 0] == -10
    with pytest.raises(bt.InputError, match="only lists of matches can be read together"):
        bt.read([io.StringIO(LONG), io.StringIO(LONG)])


def test_an_event_in_two_spellings_and_an_odd_column_are_warned_of():
    with pytest.warns(bt.DataWarning, match="nearly alike.*'SPA', 'Spa'"):
        read("race,driver,pos\nSpa,a,1\nSpa,b,2\nSPA,c,3\nRio,a,1\nRio,b,2\nRio,c,3")
    with pytest.warns(bt.DataWarning, match="'taille' is unlike the others"):
        read("dataset,taille,a,b\nx,150,91.5,85.1\ny,40,60.2,75.3", best="high")


def test_every_format_gives_the_same(tmp_path):
    frame = pd.DataFrame({"dataset": ["x", "y"], "a": [0.9, 0.1], "b": [0.8, None], "c": [0.8, 0.3]})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_json(tmp_path / "t.json", orient="records")
    frame.to_html(tmp_path / "t.html", index=False)
    for source in (frame, frame.set_index("dataset"), *tmp_path.iterdir()):
        assert orders(bt.read(source, best="high")) == "a>b=c c>a"


def test_from_scores_averages_folds_and_leaves_out_means():
    rows = [[0.1, 0.15, "93%"], [0.2, 0.15, "0.9 ± 0.1"], [0.3, np.nan, "DNF"], [0.2, 0.15, "0.9"]]
    frame = pd.DataFrame(rows, ["x", "x", "y", "Mean"], list("abc"))
    assert orders(bt.Comparisons.from_scores(frame, "high")) == "c>a=b a>c"
    assert orders(bt.Comparisons.from_scores(np.array([[1, 2, 3], [2, 1, 3]]))) == "0>1>2 1>0>2"
    with pytest.raises(bt.InputError, match="best='high'"):
        bt.Comparisons.from_scores(frame)
    with pytest.raises(bt.InputError, match="'oops' in row 'y', column 'c'"):
        bt.Comparisons.from_scores(frame.replace("DNF", "oops"), "high")


def test_from_rankings_takes_ties_and_asks_about_the_unranked():
    given = [["a", ["b", "c"]], ["c", "a"]]
    assert orders(bt.Comparisons.from_rankings(given, "absent")) == "a>b=c c>a"
    assert orders(bt.Comparisons.from_rankings(given, "last")) == "a>b?c c>a>b"
    for bad, message in ((given, "unranked='last'"), ([["a", "b", "a"]], "twice"), (["ab"], "list of names")):
        with pytest.raises(bt.InputError, match=message):
            bt.Comparisons.from_rankings(bad)


@pytest.mark.parametrize(
    ("name", "options", "published"),
    [
        ("ucr85_runs.csv.gz", {"value": "accuracy"}, {"resnet": 1.994, "fcn": 2.682, "tlenet": 8.418}),
        ("garcia_herrera_2008.RData", HIGH | {"items_in": "columns"}, {"C4.5": 2.10, "Kernel": 4.33}),
        ("wainer_small.csv", HIGH, {"xgb": 2.30, "lgbm": 2.35, "dt": 4.25}),
    ],
)
def test_real_tables_have_their_published_mean_ranks(shared, name, options, published):
    data = bt.read(shared / "data" / "rankings" / name, **options)
    found = dict(zip(data.items, data.rankings.mean_ranks(data.n_items)[0], strict=True))
    assert {item: found[item] for item in published} == pytest.approx(published, abs=0.01)


def test_a_household_is_a_possible_cluster(shared):
    data = bt.read(shared / "data" / "rankings" / "yogurt.csv", covariates=["price", "feat"])
    assert (data.rankings.total, len(data.possible_clusters["id"].clusters)) == (2412, 100)
