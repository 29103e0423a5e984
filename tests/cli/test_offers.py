"""`inspect` on rankings, and the commands that a refusal to guess offers."""

import shlex
from pathlib import Path

import pytest


def offered(result):
    return [shlex.split(line)[1:] for line in result.err.splitlines() if line.startswith("btsbm ")]


def test_each_offer_keeps_the_flags_and_works_as_printed(btsbm):
    Path("Ann's scores.csv").write_text("set of data,a,b,c\nx y,.9,.8,.1\nz,.1,.2,.4\nw,.5,.3,.4")
    typed = ["inspect", "Ann's scores.csv", "--where", "set of data!=x y", "--json"]
    result = btsbm(*typed)
    commands = offered(result)
    assert (result.status, [command[:5] for command in commands]) == (2, [typed] * 4)
    assert [btsbm(*command).json()["rankings"] for command in commands] == [2, 2, 3, 3]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("a,b,c\nb,c,a\nc,a,b\na,c,b", "--header-row 0 --items-in cells"),
        (".9,.8,.1\n.5,.6,.2", "--header-row 0 --items-in columns --best high"),
        ("carrera,piloto,puesto\n1,a,1\n1,b,2\n1,c,3\n2,a,2\n2,b,3\n2,c,1", "--event carrera"),
        ("rank1,rank2,rank3\n2,3,1\n1,3,2", "--items-in cells"),
    ],
)
def test_the_right_reading_is_among_the_offers(btsbm, text, flags):
    Path("t.csv").write_text(text)
    commands = offered(btsbm("inspect", "t.csv"))
    assert ["inspect", "t.csv", *flags.split()] in commands
    assert {btsbm(*command).status for command in commands} == {0}


def test_every_real_file_is_read_unaided_or_as_offered(btsbm, shared):
    data = shared / "data"
    for path in [*(data / "rankings").iterdir(), *data.glob("nascar_2002*.csv"), data / "f1_2021.csv"]:
        result = btsbm("inspect", path, "--json")
        results = [btsbm(*command) for command in offered(result)] or [result]
        assert all(one.status == 0 and one.json()["rankings"] for one in results), path.name


def test_inspect_speaks_of_rankings(btsbm):
    table = "task,a,b,c\n" + "".join(f"t{n},1,{n % 2},0\n" for n in range(20))
    result = btsbm("inspect", "-", "--best", "high", stdin=table.encode())
    assert "3 items in 20 rankings of 3" in result.out
    assert ["a", "1.25", "20"] in [line.split() for line in result.out.splitlines()]
    assert "--ties drop" in result.err
    assert not any(word in result.out + result.err for word in ("match", "--home", "--ties model"))
    assert btsbm("inspect", "-", "--json", stdin=b"winner,loser\na,b").json()["rankings"] == 0
