"""The command line. Options left unset stay None, so that the library's defaults are the only ones."""

import argparse
from typing import Any, NoReturn

from ..base.errors import InputError
from ..version import __version__

_EXAMPLES = """examples:
  btsbm demo                               a simulated league: no file, no network
  btsbm inspect results.csv                how the file is read
  btsbm fit results.csv --separated        the tiers; --out DIR writes a report too
  btsbm fit results.csv --by season --home --ties model
  btsbm fit results.csv --time date        tiers through time
  btsbm leaderboard DIR --scale elo        the ranking of a saved fit
  btsbm predict DIR Ann Bob                the odds; or --fixtures FILE
  btsbm fit atp --season 2017              the paper's case study"""
_SOURCE = "CSV, Excel, JSON, Parquet, PGN or R data; - for standard input; atp for the paper's tennis seasons"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A list of files or names may stand after a flag too, which argparse alone does not allow."""
        found, rest = super().parse_known_args(args, namespace)
        for name in ("sources", "sides"):
            if hasattr(found, name) and not any(word.startswith("-") for word in rest):
                setattr(found, name, getattr(found, name) + rest)
                rest = []
        return found, rest

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


class _Once(argparse.Action):
    """Beside flags that repeat, a second use must not replace the first in silence."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} can be given only once")
        setattr(namespace, self.dest, values)


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="btsbm",
        description="Ordered tiers from pairwise results: the Bradley–Terry stochastic block model.",
        epilog=_EXAMPLES,
    )
    top.add_argument("--version", action="version", version=f"btsbm {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(name: str, does: str, *usage: str) -> argparse.ArgumentParser:
        line = " ".join(["btsbm", name, *usage, "[options]"])
        return commands.add_parser(name, help=does, description=f"{does[0].upper()}{does[1:]}.", usage=line)

    fit = command("fit", "find the tiers in a results file", "FILE...")
    fit.add_argument("sources", metavar="FILE", nargs="+", help=_SOURCE)
    inspect = command("inspect", "show how a file is read, and fit nothing", "FILE...")
    inspect.add_argument("sources", metavar="FILE", nargs="+", help=_SOURCE)
    demo = command("demo", "fit a simulated league, and set the truth beside the result")
    compare = command(
        "compare", "score the block model against plain Bradley–Terry, or saved fits", "FILE..."
    )
    compare.add_argument(
        "sources", metavar="FILE", nargs="+", help="results, atp, or saved posterior.nc files"
    )
    report = command("report", "write the HTML report of a saved fit again", "PATH")
    report.add_argument("source", metavar="PATH", help="a posterior.nc, or a folder that --out wrote")
    report.add_argument(
        "--out", metavar="FILE", help="where to write it (default: report.html beside the fit)"
    )

    board = command("leaderboard", "print a saved fit's ranking and tiers", "FIT")
    predict = command("predict", "give the odds for two names, or for fixtures", "FIT", "[A B]")
    following = command("next", "choose the comparisons that would tell most", "FIT")
    _questions(board, predict, following)

    for one in (fit, report):
        one.add_argument("--title", metavar="TEXT", help="the report's title")
    for one in (fit, report, board):
        one.add_argument(
            "--tiers", type=int, metavar="K", help="show exactly K tiers (default: the likeliest K)"
        )
    for one in (fit, inspect, demo, compare, predict, following):
        one.add_argument("--json", action="store_true", help="print the result as JSON")
    for one in (fit, demo):
        one.add_argument("--out", metavar="DIR", help="write posterior.nc, items.csv and report.html there")
    fit.add_argument("--rows", type=int, metavar="N", help="items to print (default: 500; 20 of a timeline)")
    for one in (fit, inspect, compare):
        _selection(one.add_argument_group("which matches"))
    for one in (fit, inspect, compare, predict):
        _effects(one.add_argument_group("covariates and contexts"), facts=one is not predict)
    _time(fit, inspect, predict, board)
    for one in (fit, compare):
        _model(one.add_argument_group("model"))
    _separated(demo)
    for one in (fit, demo, compare):
        _run(one.add_argument_group("run"))
    for one in (fit, inspect, compare, predict, following):
        _columns(one.add_argument_group("columns, by header or by number (the usual names need no flag)"))
        _format(one.add_argument_group("where a file is unclear"))
    return top


def _questions(board: Any, predict: Any, following: Any) -> None:
    """The commands that ask something of a saved fit."""
    for one in (board, predict, following):
        one.add_argument("source", metavar="FIT", help="a posterior.nc, or a folder that --out wrote")
        one.add_argument("--season", metavar="NAME", help="which fit, in a folder of several")
    board.add_argument("--format", choices=["text", "markdown", "csv", "json"], default="text")
    board.add_argument("--scale", choices=["log", "elo"], default="log", help="of the strengths")
    predict.add_argument("sides", metavar="A B", nargs="*", help="two names")
    predict.add_argument("--home", metavar="NAME", help="which of the two is at home (default: neither)")
    predict.add_argument(
        "--fixtures", metavar="FILE", help="forecast its rows that have no result, or else all"
    )
    predict.add_argument(
        "--at", action="append", metavar="NAME=VALUE", help="for two names: age=25,30 or surface=Clay"
    )
    following.add_argument("-n", type=int, default=20, help="how many (default: 20)")
    following.add_argument("--fixtures", metavar="FILE", help="choose only among its unplayed pairs")
    for one in (predict, following):
        _rows(one.add_argument_group("which fixtures"))


def _rows(group: Any) -> None:
    add = group.add_argument
    add("--where", action="append", metavar="COLUMN=VALUE", help="only such rows; != for all others")
    add("--aliases", action="append", metavar="OLD=NEW", help="another spelling of a name, or a file of them")


def _selection(group: Any) -> None:
    _rows(group)
    add = group.add_argument
    add(
        "--by",
        metavar="COLUMN",
        help="a data set for each value; year or year:COLUMN for a date's year; file",
    )
    add("--season", nargs="+", action="extend", metavar="NAME", help="only these seasons, or values of --by")
    add("--recent", action="store_true", help="with atp: add 2023–2025 to the paper's seasons")
    add("--top", type=int, metavar="N", help="keep the N items that played most (in atp, the best ranked)")
    add("--min-matches", type=int, metavar="M", help="keep the items with at least M matches")


def _columns(group: Any) -> None:
    for flag, holds in {
        "--winner": "the winner's name",
        "--loser": "the loser's name",
        "--first": "the first side: home, White, left",
        "--second": "the second side",
        "--outcome": "who won: a name, a code, or a score such as 2-1",
    }.items():
        group.add_argument(flag, metavar="COL", help=holds)
    group.add_argument("--scores", nargs=2, metavar="COL", help="the first and the second side's scores")
    group.add_argument(
        "--wins", nargs=2, metavar="COL", help="the first and the second side's counts of wins"
    )
    for flag, holds in {
        "--tie-count": "counts of ties; '' for none",
        "--count": "how many times the row happened; '' for none",
        "--neutral": "true where nobody was at home; '' for none",
        "--venue": "home, away or neutral, for the first side or the winner; '' for none",
        "--game": "a match's id, so that it counts once; '' if every row is a match",
        "--names": "the names of a matrix's rows",
    }.items():
        group.add_argument(flag, metavar="COL", help=holds)


def _effects(group: Any, *, facts: bool) -> None:
    add = group.add_argument
    add(
        "--covariate",
        dest="covariates",
        action="append",
        metavar="NAME[=COL[,COL]]",
        help="a pair of columns, one that favours the first side, or a fact about items. "
        "NAME may end in :quadratic, :relative or :categories",
    )
    if facts:
        add(
            "--item-table", action=_Once, metavar="FILE", help="facts about items, which --covariate may name"
        )
    add(
        "--context",
        action=_Once,
        metavar="COL",
        help="a column, such as the surface, in whose values items differ",
    )


def _time(fit: Any, inspect: Any, predict: Any, board: Any) -> None:
    fit, inspect, predict = (one.add_argument_group("time") for one in (fit, inspect, predict))
    for group in (fit, inspect, predict):
        group.add_argument(
            "--time", action=_Once, metavar="COL", help="dates, or periods such as seasons, for a timeline"
        )
        group.add_argument(
            "--date-order", choices=["dmy", "mdy", "ymd"], help="where the dates leave it unclear"
        )
    add = fit.add_argument
    add("--period", choices=["year", "half", "quarter", "month", "week"], help="of dates (default: year)")
    add("--timeline", action="store_true", help="link the seasons of atp, or the data sets of --by, in order")
    add("--rungs", type=int, metavar="K", help="of the timeline's ladder (default: the data choose)")
    predict.add_argument(
        "--period", metavar="NAME", help="of a timeline, or a date in it (default: the next)"
    )
    board.add_argument("--period", metavar="NAME", help="of a timeline, or a date in it (default: the last)")


def _format(group: Any) -> None:
    add = group.add_argument
    add("--codes", metavar="FIRST,SECOND,TIE", help="the outcome's codes, or 'names'")
    add("--result-of", metavar="COL", help="the side whose result a bare 2-1, W or 1 gives first")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or an R file's object")
    add("--header-row", type=int, metavar="N", help="the row that holds the header; 0 if none does")
    add("--delimiter", metavar="CHAR", help="what separates the fields; 'tab' for a tab")
    add("--encoding", metavar="NAME", help="such as cp1252 or cp1251")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")


def _separated(group: Any) -> None:
    means = "keep neighbouring tiers apart, which counts them better"
    group.add_argument("--separated", action="store_true", default=None, help=means)


def _model(group: Any) -> None:
    add = group.add_argument
    gamma = {"type": float, "nargs": 2, "metavar": ("SHAPE", "RATE")}
    _separated(group)
    add("--home", action="store_true", default=None, help="learn the first side's advantage")
    add("--ties", choices=["half", "drop", "model"], help="half a win each (default), dropped, or modelled")
    add(
        "--gamma",
        type=float,
        help="of the Gnedin prior; smaller favours more tiers (default: 0.8); 0.5 if separated",
    )
    add("--gap-shape", type=float, metavar="S", help="with --separated: larger evens the gaps (default: 4)")
    add(
        "--block-weight",
        type=float,
        metavar="W",
        help="its weight on each tier (default: 0.5; as printed: 1; separated: 2)",
    )
    add("--published", action="store_true", default=None, help="run the authors' chain, for replication only")
    add("--dirichlet-process", type=float, nargs=1, metavar="ALPHA", help="this prior, in place of Gnedin's")
    add("--pitman-yor", type=float, nargs=2, metavar=("ALPHA", "SIGMA"), help="likewise")
    add(
        "--dirichlet-multinomial",
        type=float,
        nargs=2,
        metavar=("BETA", "MAX"),
        help="likewise, with at most MAX tiers",
    )
    add("--a", type=float, help="shape of the Gamma prior on strengths (default: 2)")
    add("--b", type=float, help="its rate (default: exp digamma(a))")
    add("--home-prior", **gamma, help="Gamma prior on the home advantage (default: 2 1.526)")
    add("--tie-prior", **gamma, help="Gamma prior on the tie threshold less 1 (default: 1 1)")


def _run(group: Any) -> None:
    for flag, means in {
        "--seed": "the same seed gives the same draws (default: 0)",
        "--chains": "independent chains (default: 4)",
        "--ess": "the effective sample size to reach (default: 400)",
        "--max-sweeps": "the most that a run extends itself to",
        "--draws": "draws kept in each chain; fixes the run's length",
        "--warmup": "sweeps thrown away first",
        "--thin": "sweeps for each kept draw",
    }.items():
        group.add_argument(flag, type=int, metavar="N", help=means)
    group.add_argument("--start", choices=["dispersed", "singletons", "map"], help="where the chains begin")
    group.add_argument("--sweep", choices=["fast", "single-site"], help="single-site is the paper's")
    group.add_argument("--no-progress", dest="progress", action="store_false", help="show no progress bar")
