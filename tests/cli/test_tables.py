"""The awkward tables of ../shared/inputs/tables, each with its right answer."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import RESHAPE
from btsbm_jax.reading.fixtures import read_fixtures
from tests.cli.test_offers import offered


def counts(items, decisive=None, ties=None, rankings=None, first=None):
    wanted = {"items": items, "decisive": decisive, "ties": ties, "rankings": rankings, "first": first}
    return {key: value for key, value in wanted.items() if value is not None}


# The flags that an offer must add to those of expected.csv, and what the file then gives.
RIGHT = {
    "marked_column.csv": ("", counts(3, rankings=3, first="Ours")),
    "position_zero.csv": ("--missing 0", counts(3, rankings=2, decisive=4)),
    "zero_is_unranked.csv": ("--items-in columns --missing 0", counts(5, 16, rankings=6)),
    "one_minus_auc.csv": ("--best low", counts(3, rankings=2)),
    "train_and_test.csv": ("--where split=test", counts(3, rankings=2, first="C")),
    "size_columns.csv": ("", counts(6, rankings=3, first="heron-3b")),
    "std_columns.csv": ("", counts(3, rankings=2, first="Pebble")),
    "summary_row.csv": ("", counts(3, rankings=3)),
    "weight_column.csv": ("", counts(3, rankings=3)),
    "float_noise.csv": ("", counts(3, 4, 2)),
    "minus_one_scores.csv": ("--missing=-1", counts(5, 12, 4)),
    "race_with_ids.csv": ("", counts(8, rankings=3)),
    "folds_only.csv": ("", counts(2, rankings=10)),
    "actor_recipient.csv": ("", counts(6, 21)),
    "rank_column.csv": ("", counts(4, rankings=3, first="Fernwood")),
    "loser_column.csv": ("", counts(3, 4, first="Ann")),
    "fractional_weight.csv": ("--weight weight", counts(3, 3)),
    "top_and_bottom_item.csv": ("--winner top_item --loser bottom_item", counts(6, 30)),
    "free_for_all.csv": ("--best high", counts(5, 7, 3, first="p1")),
    "metric_name_long.csv": ("--where MetricName=HV --best high", counts(3, rankings=3)),
    "long_with_settings.csv": ("--value test_error", counts(3, rankings=3)),
    "webmushra.csv": ("--best high", counts(3, rankings=6)),
    "mturk_same.csv": (
        "--first Input.docA --second Input.docB --outcome Answer.radio --codes a,b,s",
        counts(6, 12, 12),
    ),
    "local_otros.csv": ("", counts(5, 16, 2)),
    "stale_header.csv": ("--first equipo --second year --scores pts pj", counts(6, 24, 6)),
    "doubles_r_export.csv": (
        "--first red_1+red_2 --second yellow_1+yellow_2 --scores red_score yellow_score",
        counts(15, 20),
    ),
    "cr_line_ends.soi": ("", counts(3, rankings=19)),
    "old_preflib.soc": ("", counts(3, rankings=12, first="Quince")),
    "blt_ballots.csv": ("", counts(4, rankings=35, first="Ada Voss")),
    "item_in_two_columns_wide.csv": ("", counts(10, rankings=3)),
    "item_in_two_columns_long.csv": ("", counts(5, rankings=3)),
    "forms_two_questions.csv": ("", counts(3, rankings=12, first="Bram")),
    "qualtrics.csv": ("", counts(4, rankings=10, first="Quince")),
    "two_rows_win_fail.csv": ("", counts(6, 12, first="Elsby")),
    "direction_by_task.csv": ("", counts(3, 18, rankings=6, first="Arlow")),
}
WARNED = {"folds_only.csv": "not independent", "actor_recipient.csv": "several items.*'2, 4'"}
REFUSED = {"gaps_to_winner.csv": "may be a gap to the winner", "footnote_mark.csv": "'71²'"}


@pytest.fixture
def tables(shared, monkeypatch):
    monkeypatch.chdir(shared / "inputs" / "tables")
    return pd.read_csv("expected.csv", index_col="file").fillna("")


@pytest.mark.parametrize("name", RIGHT)
def test_a_table_gives_its_right_answer_unaided_or_as_offered(btsbm, tables, name):
    more, wanted = RIGHT[name]
    typed = ["inspect", name, "--json", *shlex.split(tables["flags"][name])]
    if more:
        assert [*typed, *shlex.split(more)] in offered(btsbm(*typed))[:3]
    found = btsbm(*typed, *shlex.split(more)).json()
    found["first"] = next(iter(found["wins"]))
    assert {key: found[key] for key in wanted} == wanted
    assert re.search(WARNED.get(name, ""), " ".join(found["warnings"]))


def test_every_other_table_is_refused_and_offers_nothing(btsbm, tables):
    rest = tables[tables["today"] != "fit"].drop(list(RIGHT))
    assert len(rest) == 9
    for name, row in rest.iterrows():
        result = btsbm("inspect", name, *shlex.split(row["flags"]))
        assert (result.status, offered(result)) == (2, []), name
        assert REFUSED.get(name, RESHAPE) in " ".join(result.err.split()), name


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("actor_recipient.csv", ["--winner Actor --loser Recipient"]),
        ("forms_two_questions.csv", ["--columns Chair*", "--columns Clerk*"]),
    ],
)
def test_with_no_flags_the_right_columns_are_offered(btsbm, tables, name, flags):
    offers = [" ".join(command[2:]) for command in offered(btsbm("inspect", name))]
    assert all(any(offer.startswith(one.removesuffix("*")) for offer in offers) for one in flags), offers


@pytest.mark.parametrize("title", ["", "Campeonato de 2031\n\n"])
@pytest.mark.parametrize(
    "header", ["home,away,home_goals,away_goals", "mandante,visitante,gols_mandante,gols_visitante"]
)
def test_results_and_fixtures_read_alike_in_any_language_and_under_a_title(btsbm, title, header):
    rows = "Ada,Bram,2,0\nBram,Cleo,1,0\nCleo,Ada,1,3\nBram,Ada,1,1\nCleo,Bram,0,2\nAda,Cleo,4,1\n"
    Path("t.csv").write_text(f"{title}{header}\n{rows}")
    found = btsbm("inspect", "t.csv", "--json").json()
    assert (found["wins"], found["ties"]) == ({"Ada": 3, "Bram": 2, "Cleo": 0}, 1)
    assert list(read_fixtures("t.csv", bt.read("t.csv"), {})["first"]) == [
        row.split(",")[0] for row in rows.split()
    ]


def test_costs_among_scores_get_a_warning(btsbm):
    Path("t.csv").write_text("model,quiz,essay,cost_per_page\nAda,80.5,70.1,1.2\nBram,60.5,65.1,9.5\n")
    (warning,) = btsbm("inspect", "t.csv", "--best", "high", "--json").json()["warnings"]
    assert "'cost_per_page' suggest otherwise" in warning
    assert not btsbm("inspect", "t.csv", "--best", "high", "--lower", "cost*", "--json").json()["warnings"]


def test_a_cars_number_is_no_event(btsbm):
    rows = "".join(f"{at},1,7,Ada\n{at},2,9,Bram\n{at},3,4,Cleo\n" for at in ("Monza", "Spa"))
    Path("t.csv").write_text(f"Where,Position,No,Driver\n{rows}")
    found = btsbm("inspect", "t.csv", "--json").json()
    assert (found["rankings"], found["wins"]) == (2, {"Ada": 4, "Bram": 2, "Cleo": 0})


def test_an_event_that_is_spelt_two_ways_gets_a_warning(btsbm):
    rows = "MONZA,Ada,1\nMonza,Bram,2\nMonza,Cleo,3\nSpa,Ada,1\nSpa,Bram,2\nSpa,Cleo,3"
    Path("t.csv").write_text(f"race,driver,position\n{rows}")
    (warning,) = btsbm("inspect", "t.csv", "--json").json()["warnings"]
    assert "'MONZA', 'Monza'" in warning


def test_the_tie_that_preflib_added_is_dropped_where_the_unranked_are_absent(shared):
    assert bt.read(shared / "data/rankings/aspen.toc", unranked="absent").n_ties == 9  # the voters' own
