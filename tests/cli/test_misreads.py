"""Tables that invite a silent misread or an absurd offer, each with its right answer."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import btsbm_jax as bt
from btsbm_jax.base.errors import RESHAPE
from tests.cli.test_offers import offered
from tests.cli.test_tables import counts
from tests.inference.test_rank import season

NO_HEADER = "judge_winner_loser_no_header.txt"
ERT = "--item 'Algorithm Name' --event 'Function ID,Dimension,Precision' --value ERT --best low"


@pytest.fixture
def faults(shared, monkeypatch):
    monkeypatch.chdir(shared / "inputs" / "faults")


def inspected(btsbm, *typed):
    found = btsbm("inspect", *typed, "--json").json()
    return found | {"first": next(iter(found["wins"])), "warnings": " ".join(found["warnings"])}


@pytest.mark.parametrize(
    ("typed", "wanted"),
    [
        ("bold_column.csv --best high", counts(3, 9, rankings=3, first="Proposed")),
        ("two_settings.csv --best high --items-in rows --item Model+Prompting", counts(4, rankings=3)),
        ("mean_win_rate.csv --best high", counts(8, 112, rankings=4)),
        ("comments.blt --unranked last", counts(3, rankings=8, first="Ash")),
        ("few_lines.blt --unranked last", counts(3, rankings=8, first="Ash")),
        ("same_among_names.csv --codes names same", counts(4, 25, 5)),
        (f"setting_named_precision_and_inf.csv {ERT}", counts(4, 140, 4, rankings=24, first="Ember")),
        ("hyphens_and_rank.tsv --best high", counts(30, rankings=4)),
        (f"{NO_HEADER} --header-row 0 --winner 2 --loser 3", counts(12, 240)),
    ],
)
def test_a_table_gives_its_right_answer(btsbm, faults, typed, wanted):
    found = inspected(btsbm, *shlex.split(typed))
    assert {key: found[key] for key in wanted} == wanted


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("two_settings.csv --best high --items-in rows", "pass --item Model+Prompting"),
        ("two_part_score.csv", "'home_behinds', 'away_behinds' may be part of the score"),
        ("extra_time_zeros.csv", "extra time or penalties in 2 rows"),
        (
            "icon_and_repeated_model.csv --best high --items-in rows",
            "(rows 3, 10). Remove one or, to average",
        ),
    ],
)
def test_the_doubt_is_named(btsbm, faults, typed, said):
    result = btsbm("inspect", *typed.split())
    assert said in " ".join((result.out + result.err).split())


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("same_among_names.csv", "--codes names same"),
        ("hyphens_and_rank.tsv", "--best high"),
        ("mixed_metrics.csv", "--best high --lower rmse,seconds"),
    ],
)
def test_the_right_flags_are_offered(btsbm, faults, name, flags):
    assert ["inspect", name, *flags.split()] in offered(btsbm("inspect", name))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        (NO_HEADER, "--winner and --loser"),
        ("column_per_pair.csv", RESHAPE),
        ("names_and_ranks_across.csv", RESHAPE),
    ],
)
def test_nothing_is_offered_without_evidence(btsbm, faults, name, said):
    result = btsbm("inspect", name)
    assert (result.status, offered(result)) == (2, [])
    assert said in " ".join(result.err.split())


def test_a_refusal_with_nothing_to_offer_shows_the_columns_and_the_flags(btsbm):
    Path("t.csv").write_text("who,what\nAnn,tea\nBob,rum\n")
    said = " ".join(btsbm("inspect", "t.csv").err.split())
    assert "'who' ('Ann'), 'what' ('tea')" in said
    assert "--first and --second" in said


@pytest.mark.parametrize("cell", [r"\textbf{9.5}", r"$\mathbf{9.5}$", "**9.5**", "<b>9.5</b>", r"{\bf 9.5}"])
def test_a_score_in_bold_is_a_score(cell):
    table = pd.DataFrame({"task": ["x", "y"], "Ash": ["1.5", "2.5"], "Bryn": [cell, cell]})
    assert bt.read(table, best="high").records()["wins"].to_dict() == {"Bryn": 2, "Ash": 0}


def test_odds_of_zero_are_no_odds(btsbm):
    table = season()
    table.loc[table.index[-1], ["H", "D", "A"]] = 0
    table.to_csv("odds.csv", index=False)
    done = btsbm("backtest", "odds.csv", "--odds", "H,D,A", "--folds", "2", "--plain")
    assert "1 game had no odds" in done.out


def test_a_filter_lists_only_its_first_rows(btsbm):
    rows = "".join(f"Ann,Bob,{'xy'[row % 2]}\n" for row in range(400))
    Path("t.csv").write_text(f"winner,loser,kind\n{rows}")
    (line,) = (
        one for one in btsbm("inspect", "t.csv", "--where", "kind=x").out.splitlines() if "200 rows" in one
    )
    assert len(line) < 120


def test_a_qualtrics_question_is_read_under_any_tag(btsbm):
    tags = [
        "Status",
        "ResponseId",
        "fruit_1",
        "fruit_2",
        "fruit_3",
        "fruit_3_TEXT",
        "fruit_DO_1",
        "fruit_DO_2",
    ]
    choices = ["Sloe - wild", "Sloe - grown", "Other", "Other - Text", "Display Order", "Display Order"]
    rows = [
        ["Response Type", "Response ID", *(f"Rank these - {choice}" for choice in choices)],
        [json.dumps({"ImportId": tag}) for tag in tags],
        ["IP Address", "R_1", 1, 2, 3, "fig", 2, 1],
        ["IP Address", "R_2", 1, 3, 2, "", 1, 2],
        ["Survey Preview", "R_3", 3, 2, 1, "", 1, 2],
    ]
    pd.DataFrame(rows, columns=tags).to_csv("t.csv", index=False)
    ((_, _, *flags),) = offered(btsbm("inspect", "t.csv"))
    assert "--where 'Status!=Survey Preview'" in inspected(btsbm, "t.csv", *flags)["warnings"]
    found = inspected(btsbm, "t.csv", *flags, "--where", "Status!=Survey Preview")
    assert (found["wins"], found["warnings"]) == ({"Sloe - wild": 4, "Sloe - grown": 1, "Other": 1}, "")


def test_a_forms_grid_of_choices_is_read(btsbm):
    rows = "1/2/31 10:10,1st choice,2nd choice,3rd choice\n1/2/31 10:11,1st choice,3rd choice,2nd choice\n"
    Path("t.csv").write_text(f"Timestamp,Fruit [Fig],Fruit [Sloe],Fruit [Plum]\n{rows}")
    ((_, _, *flags),) = offered(btsbm("inspect", "t.csv"))
    assert inspected(btsbm, "t.csv", *flags)["wins"] == {"Fig": 4, "Sloe": 1, "Plum": 1}
