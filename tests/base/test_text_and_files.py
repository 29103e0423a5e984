import csv

import pandas as pd
import pytest

from btsbm_jax.base.files import atomic_path
from btsbm_jax.base.text import printable, row_list, write_csv


def test_only_what_could_act_on_a_terminal_is_spelled_out():
    assert printable("\x1b[31mÅsa\n\u202e東京 [b]\x9b") == r"\x1b[31mÅsa\n\u202e東京 [b]\x9b"


def test_rows_are_listed_in_runs():
    assert [row_list([4]), row_list([1, 2, 3, 7]), row_list([1, 3, 5, 6], 2)] == [
        "row 4",
        "rows 1–3, 7",
        "rows 1, 3 and 2 more",
    ]


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", " =x", "a;=b", "Åsa"]
    write_csv(pd.DataFrame({"=x": -1.5}, pd.Index(names, name="item")), tmp_path / "items.csv")
    with open(tmp_path / "items.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["item", "'=x"]
    assert rows == [[name, "-1.5"] for name in ["'=1+1", "'+x", "'-x", "'@x", "' =x", "a;=b", "Åsa"]]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "kept.txt"
    with atomic_path(path) as temporary:
        temporary.write_text("old")
    with pytest.raises(OSError, match="full"), atomic_path(path) as temporary:
        temporary.write_text("ne")
        raise OSError("full")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
