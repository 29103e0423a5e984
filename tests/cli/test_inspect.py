import os
import subprocess
import sys
from pathlib import Path

import pytest

import btsbm_jax as bt
from btsbm_jax.cli.inspecting import caution
from btsbm_jax.inference.inspection import suggestions, summary
from btsbm_jax.reading.reader import Contents

CHESS = "Year,White,Black,Result\n1,Åsa,Bob,1-0\n1,Bob,Åsa,½-½\n2,Åsa,Cy,*\n2,Cy,Åsa,0-1\n".encode()


def apart(*arguments, env=None, **streams):
    """Run Python in a process of its own."""
    env = os.environ | {"PYTHONPATH": str(Path(bt.__file__).parents[1])} | (env or {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([sys.executable, *arguments], input=CHESS, env=env, **streams)


def test_it_says_how_the_file_was_read(btsbm):
    done = btsbm("inspect", "-", stdin=CHESS)
    assert (done.status, done.err) == (0, "")
    assert "first 'White', second 'Black', outcome 'Result'" in done.out
    assert "3 items, 2 decisive matches and 1 tie" in done.out
    assert "1 row: not played, or no result given (row 4)" in done.out


def test_json_has_the_counts_and_each_groups_own(btsbm):
    found = btsbm("inspect", "-", "--json", "--by", "year", stdin=CHESS).json()
    assert [found[key] for key in ("items", "decisive", "ties", "skipped")] == [3, 2, 1, 1]
    assert found["wins"] == {"Åsa": 2, "Bob": 0, "Cy": 0}
    assert {name: (one["ties"], one["skipped"]) for name, one in found["datasets"].items()} == {
        "1": (1, 0),
        "2": (0, 1),
    }


def test_atp_seasons_are_picked_and_narrowed(btsbm, shared, monkeypatch):
    monkeypatch.setenv("BTSBM_DATA", str(shared / "data"))
    found = btsbm("inspect", "atp", "--season", "2017", "--top", 2, "--json").json()
    assert found["wins"] == {"Roger Federer": 4, "Rafael Nadal": 0}


@pytest.mark.parametrize(
    ("scores", "hints"),
    [
        (["1-0"] * 70 + ["0-1"] * 30, ["--home"]),
        (["1-0"] * 7 + ["0-1"] * 3, []),
        (["1-0"] * 5150 + ["0-1"] * 4850, []),
        (["1-0", "0-1", "1-1"] * 30, ["--ties model"]),
    ],
)
def test_an_option_is_suggested_only_where_the_data_clearly_call_for_it(btsbm, scores, hints):
    text = "home,away,score\n" + "".join(f"A,B,{score}\n" for score in scores)
    notes = btsbm("inspect", "-", stdin=text.encode()).err
    assert [hint for hint in ("--home", "--ties model") if hint in notes] == hints


def test_python_has_the_summary_and_the_suggestions_that_inspect_prints(btsbm):
    Path("games.csv").write_text(
        "home,away,score\n" + "A,B,1-0\nB,A,1-0\nA,B,1-1\n" * 30 + "A,B,0-1\nB,A,0-1\n" * 5
    )
    done, data = btsbm("inspect", "games.csv", "--json"), bt.read("games.csv")
    assert summary(data) == done.json() and summary(data)["hosted"] == 100
    assert suggestions(data) == done.err.splitlines() and len(suggestions(data)) == 2
    assert suggestions(data, home=True, ties="half") == suggestions(data, published=True) == []


def test_markup_and_escape_codes_stay_text(btsbm):
    done = btsbm("inspect", "-", stdin=b"winner,loser\n[red]A[/x],\x1b[2JB\n\x1b[2Jb,C\n")
    assert "[red]A[/x]" in done.out and r"\x1b[2JB" in done.out
    assert done.err.count("warning: ") == 2 and "DataWarning" not in done.err
    assert "\x1b" not in done.out + done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("inspect gone.csv", "no file 'gone.csv'"),
        ("inspect .", "folder"),
        ("inspect - --season 1", "--by"),
        ("inspect - --by year --season 3", "'1', '2'"),
        ("inspect atp", "ATP_2000_2022.rda"),
        ("inspect atp --winner x", "atp is not one"),
        ("dance", "invalid choice"),
        ("fit", "FILE"),
        ("fit - --draws many", "--draws"),
        ("fit - --draws 0", "draws must be"),
        ("fit - --gamma 1.5", "gamma must be"),
        ("fit - --gamma nan", "gamma must be"),
        ("fit - --gamma 0.5 --dirichlet-process 1", "different priors"),
        ("fit - --dirichlet-multinomial 1 2.5", "max_blocks"),
        ("fit - --published --block-weight 1", "no block weight"),
        ("fit - --home-prior 1 1", "needs --home"),
        ("fit - --tie-prior 1 1", "needs --ties model"),
        ("fit - --time Year --tie-prior 1 1", "needs --ties model"),
        ("fit - --home --winner White --loser Black", "who was at home"),
        ("fit - --tiers 4", "from 1 to 3"),
        ("fit - --draws 100000000 --thin 1", "stored values"),
        ("fit - --out file/below", "a file is in the way"),
        ("demo --out file", "a file is in the way"),
        ("report file", "not a saved fit"),
        ("report .", "holds no results"),
        ("report file --out posterior.nc", ".html"),
        ("compare . other --home", "--home cannot change a saved fit"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_no_result(btsbm, arguments, message):
    Path("file").write_text("something else")
    done = btsbm(*arguments.split(), stdin=CHESS)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert done.err.startswith("btsbm: ") and message in done.err


def test_version_and_help(btsbm):
    assert btsbm("--version").out == f"btsbm {bt.__version__}\n"
    for command in ("fit", "inspect", "demo", "compare", "report", "leaderboard", "predict", "next"):
        assert command in btsbm().out
        assert btsbm(command, "--help").out.startswith(f"usage: btsbm {command}")


@pytest.mark.parametrize(("arguments", "heavy"), [(["--help"], "numpy"), (["inspect", "-"], "jax")])
def test_light_commands_stay_light_and_work_in_an_ascii_terminal(arguments, heavy):
    script = f"import sys, btsbm_jax.cli as c; sys.exit(c.main({arguments}) or {heavy!r} in sys.modules)"
    done = apart("-c", script, env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"\xc5sa" in done.stdout or b"Bradley-Terry" in done.stdout


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = apart("-m", "btsbm_jax", "--help", stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full:
        done = apart("-m", "btsbm_jax", "--help", stdout=full)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)
    assert b"standard output" in done.stderr


def test_several_files_are_narrowed_and_renamed(btsbm):
    Path("more.csv").write_text("Year,winner,loser\n1,Asa,Bob\n2,Bob,Asa\n")
    flags = ["--where", "Year!=2", "--aliases", "Asa=Åsa", "--json"]
    found = btsbm("inspect", "-", "more.csv", *flags, stdin=CHESS).json()
    assert (found["wins"], found["ties"], found["skipped"]) == ({"Åsa": 2, "Bob": 0}, 1, 3)


def test_linked_data_sets_are_cautioned_as_one(tmp_path):
    (path := tmp_path / "matches.csv").write_text(
        "year,winner,loser\n1,Ann,Bob\n1,Cy,Dee\n2,Bob,Cy\n2,Cy,ann"
    )
    sets = bt.read(path, by="year")
    with pytest.warns(bt.DataWarning) as caught:
        caution(Contents(sets, sets["2"].reading), as_one=True)
    assert ["'Ann' / 'ann'" in str(warning.message) for warning in caught] == [True]
