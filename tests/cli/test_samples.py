"""Files that need names split or joined, graded codes, or care with a covariate."""

import shlex
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[1] / "reading" / "samples"


@pytest.mark.parametrize(
    ("typed", "counts", "leader", "span", "warning"),
    [
        ("graded_preference", (4, 10, 2), "otter-7b", None, ""),
        ("go_results", (4, 12, 0), "Ana Voss", None, ""),
        ("both_names_in_one_cell", (4, 10, 2), "otter-7b", None, ""),
        ("fixed_pairs", (4, 12, 0), "Ana Voss/Eli Roth", None, ""),
        ("one_row_for_each_side", (4, 8, 0), "Alder", None, ""),
        ("team_log_covariate --covariate rest", (6, 600, 0), None, [1, 7], ""),
        ("percent_covariate --covariate Rec", (4, 12, 0), "Alder", [40, 58], ""),
        (
            "covariate_pair_with_named_sides --first shikona1 --second shikona2 --covariate weight",
            (4, 12, 0),
            "Ana Voss",
            [120, 151],
            "",
        ),
        (
            "covariate_gives_result_away --covariate sets=Wsets,Lsets",
            (4, 20, 0),
            "Ana Voss",
            [0, 2],
            "20 of the 20",
        ),
        ("sentinel_value --covariate age", (6, 200, 0), None, [11.4, 999999], "999999, in row 7,"),
    ],
)
def test_a_sample_is_read_unaided_or_by_the_first_command_offered(
    btsbm, typed, counts, leader, span, warning
):
    name, *flags = typed.split()
    run = btsbm("inspect", SAMPLES / f"{name}.csv", *flags, "--json")
    if run.status:
        offered = [line for line in run.err.splitlines() if line.startswith("btsbm inspect")]
        run = btsbm(*shlex.split(offered[0])[1:])
    found = run.json()
    assert (found["items"], found["decisive"], found["ties"]) == counts
    assert leader in (None, next(iter(found["wins"])))
    assert [one["range"] for one in found["covariates"].values()] == [span] * bool(span)
    assert [warning in said for said in found["warnings"]] == [True] * bool(warning)


def test_inspect_prints_a_covariates_range(btsbm):
    assert (
        "'Rec' runs from 40 to 58"
        in btsbm("inspect", SAMPLES / "percent_covariate.csv", "--covariate", "Rec").out
    )
