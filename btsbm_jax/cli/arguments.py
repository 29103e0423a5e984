"""The command line. Options left unset stay None, so that the library's defaults are the only ones."""

import argparse
import os
import re
import sys
from collections.abc import Container
from dataclasses import Field
from functools import partial
from typing import Any, NoReturn, get_args

from ..base.errors import InputError
from ..inference.options import OPTIONS
from ..reading import options as reading
from ..version import __version__

Group = argparse._ActionsContainer  # a parser, or a titled part of one

_EXAMPLES = """examples:
  btsbm demo --rank                        a simulated league: no file, no network
  btsbm inspect results.csv                how the file is read
  btsbm rank results.csv                   the tiers, and whether they are real; --out DIR writes a report
  btsbm rank results.csv --time date       tiers through time
  btsbm rank scores.csv --best high        tiers from a table of scores, or from rankings
  btsbm backtest results.csv --time date   whether the odds were any good
  btsbm leaderboard DIR --scale elo        the ranking of a saved fit
  btsbm predict DIR Ann Bob                the odds; or --fixtures FILE
  btsbm standings DIR                      a league's chances of each final place
  btsbm fit atp --season 2017              the paper's case study"""
_SOURCE = "CSV, Excel, JSON, Parquet, PGN or R data; - for standard input; atp for the paper's tennis seasons"
_SAVED = "a posterior.nc, or a folder that --out wrote"
_READING = list(dict.fromkeys(option.metadata["group"] for option in reading.READ.values()))
_REPLACEABLE = reading.MATCHES, reading.FIELD, reading.UNCLEAR, reading.TIMES  # an offer may repeat these
_APART = "cut tiers where one wins this often against the next (with --spread, --plain or --drift: 0.55)"
_PLAIN = "Fit plain Bradley–Terry with a learned spread. It has tiers, but cannot say whether there is a gap."
_SCHEDULE = "With --plain, expect an item to be like those that it met, as with divisions or seeding."
_NUMBERS: dict[object, dict[str, object]] = {int: {"type": int, "metavar": "N"}, float: {"type": float}}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse as usual, but let files or names follow a flag too, which argparse alone does not allow."""
        found, rest = super().parse_known_args(_with_codes(sys.argv[1:] if args is None else args), namespace)
        for name in ("sources", "sides"):
            if hasattr(found, name) and not any(word.startswith("-") for word in rest):
                setattr(found, name, getattr(found, name) + rest)
                rest = []
        if getattr(found, "name", "") is None and len(rest) == 1 and not rest[0].startswith("-"):
            found.name = rest.pop()
        return found, rest

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse, and keep the raw words in `typed`, so that a refusal can offer whole commands."""
        found = super().parse_args(args, namespace)
        found.typed = list(sys.argv[1:] if args is None else args)
        return found

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`")


def _with_codes(typed: list[str]) -> list[str]:
    """Attach the values of --codes and --missing to their flags, so that -1 is not taken for a flag."""
    words = list(typed)
    while "--missing" in words[:-1] and re.match(r"-[\d.]", words[(at := words.index("--missing")) + 1]):
        words[at : at + 2] = [f"--missing={words[at + 1]}"]
    if "--codes" not in words:
        return words
    at, sides = words.index("--codes"), list[str]()
    for word in words[at + 1 : at + 4]:
        is_whole = len(sides) > 1 or any("," in side or side == "names" for side in sides)
        is_file = word in ("-", "atp") or os.path.exists(word) or re.fullmatch(r"[^*,]+\.[A-Za-z]{2,}", word)
        if re.match(r"-[-A-Za-z]", word) or (is_whole and is_file):
            break
        sides.append(word)
    if sides:
        words[at : at + 1 + len(sides)] = ["--codes=" + "\0".join(sides)]
    return [*words[: at + 1], *_with_codes(words[at + 1 :])]


def _codes(packed: str) -> str | list[str]:
    return packed.split("\0") if "\0" in packed else packed


def _shares(typed: str) -> list[float]:
    try:
        return [float(part) for part in typed.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError("give numbers that add up to 1, such as 0.2,0.5,0.3") from None


class _Once(argparse.Action):
    """Refuse a flag that is given twice, where argparse would silently keep the last value."""

    def __call__(self, parser: Any, namespace: object, values: object, typed: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{typed} can be given only once")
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

    rank = command("rank", "find the tiers in a results file, with a model chosen to suit it", "FILE...")
    fit = command("fit", "fit the paper's model, or the one that the flags give", "FILE...")
    backtest = command("backtest", "score the forecasts beside Elo's and any bookmakers'", "FILE...")
    fits = rank, fit
    inspect = command("inspect", "show how a file is read, and fit nothing", "FILE...")
    demo = command("demo", "fit a simulated league, and set the truth beside the result")
    compare = command("compare", "score the tiers against plain Bradley–Terry, or saved fits", "FILE...")
    for one in (*fits, backtest, inspect, compare):
        source = "results, atp, or saved fits" if one is compare else _SOURCE
        one.add_argument("sources", metavar="FILE", nargs="+", help=source)
    report = command("report", "write the HTML report of a saved fit again", "PATH")
    report.add_argument("source", metavar="PATH", help=_SAVED)
    report.add_argument("--out", metavar="FILE", help="where to write (default: report.html beside the fit)")

    board = command("leaderboard", "print a saved fit's ranking and tiers", "FIT")
    predict = command("predict", "give the odds for two or more names, or for fixtures", "FIT", "[A B ...]")
    following = command("next", "choose the comparisons that would tell most", "FIT")
    matchups = command("matchups", "show who does better or worse against whom", "FIT", "[NAME]")
    standings = command("standings", "play out a league's fixtures, for its final table", "FIT")
    judges = command("judges", "show which judges are out of line with the others", "FIT")
    judges.add_argument("--rows", type=int, default=50, metavar="N", help="judges to print (default: 50)")
    sides = command("sides", "split some players into the most even teams", "FIT", "NAME...")
    for one in (board, predict, following, matchups, standings, judges, sides):
        one.add_argument("source", metavar="FIT", help=_SAVED)
        one.add_argument("--season", metavar="NAME", help="which fit, in a folder of several")
    _questions(board, predict, following, matchups, standings)
    _sides(sides)

    for one in (standings, report):
        add = one.add_argument
        add("--zone", action="append", metavar="NAME=A-B", help="the chance of places A to B: 'top four=1-4'")
        add("--rounds", type=int, metavar="N", help="add the games that each pair lacks to meet N times")
    for one in (*fits, report):
        one.add_argument("--title", metavar="TEXT", help="the report's title")
        one.add_argument("--figure", metavar="FILE", help="write the compact figure for a paper there")
    for one in (*fits, report, board):
        one.add_argument("--tiers", type=int, metavar="K", help="show K tiers (default: the likeliest K)")
        one.add_argument("--apart", type=float, metavar="P", help=_APART)
        one.add_argument("--shares", type=_shares, metavar="P,P,...", help="cut tiers that hold these shares")
    for one in (
        *fits,
        backtest,
        inspect,
        demo,
        compare,
        predict,
        following,
        matchups,
        standings,
        sides,
        judges,
    ):
        one.add_argument("--json", action="store_true", help="print the result as JSON")
    for one in (*fits, demo):
        one.add_argument("--out", metavar="DIR", help="write posterior.nc, items.csv and report.html there")
    for one in fits:
        one.add_argument(
            "--rows", type=int, metavar="N", help="items to print (default: 500; of a timeline, 60)"
        )
    _backtest(backtest)
    for one in (*fits, backtest, inspect, compare):
        groups = _reading(one, [title for title in _READING if title != reading.TIMES or one is not compare])
        add = groups[reading.FIELD].add_argument
        add(
            "--season",
            nargs="+",
            action="extend",
            metavar="NAME",
            help="Only these seasons, or values of --by.",
        )
        add("--recent", action="store_true", help="With atp, add 2023–2025 to the paper's seasons.")
        if one in (*fits, backtest):
            _timeline(groups[reading.TIMES], links=one in fits)
    for one in (predict, standings, following):
        effects = [reading.EFFECTS, reading.TIMES] * (one is not following)
        _reading(one, [reading.ROWS, *effects, reading.MATCHES, reading.UNCLEAR], without="item_table")
    for one, usual in {predict: "next", sides: "next", board: "last", following: "last"}.items():
        one.add_argument(
            "--period", metavar="NAME", help=f"a timeline's period, or a date (default: the {usual})"
        )
    for one in (*fits, backtest, compare):
        model = _options(one, "model")
        if one is not compare:
            model.add_argument("--plain", action="store_true", default=None, help=_PLAIN)
            model.add_argument("--schedule", action="store_true", default=None, help=_SCHEDULE)
        _priors(one.add_argument_group("prior on the tiers"))
    for one in (rank, backtest):
        _turning_off(one.add_argument_group("turning a choice off"))
    for name in ("separated", "spread"):
        _add_option(demo, OPTIONS[name])
    demo.add_argument("--rank", action="store_true", help="Choose the model, as btsbm rank does.")
    for one in (*fits, backtest, demo, compare):
        _options(one, "run")
    return top


def _questions(board: Group, predict: Group, following: Group, matchups: Group, standings: Group) -> None:
    """Add the arguments of the commands that query a saved fit."""
    board.add_argument(
        "--format",
        choices=["text", "markdown", "latex", "csv", "json"],
        default="text",
        help="(default: text)",
    )
    add = board.add_argument
    add("--json", dest="format", action="store_const", const="json", help="the same as --format json")
    add(
        "--scale", choices=["log", "elo"], help="of the ratings (default: log, or elo for an anchor over 100)"
    )
    add("--anchor", action="append", metavar="NAME=RATING", help="hold this item at this rating")
    add("--since", metavar="FIT", help="use this earlier fit's scale, and show each item's change")
    board.add_argument("--at", action="append", metavar="NAME=VALUE", help="rank in a context: surface=Clay")
    add = predict.add_argument
    add(
        "sides",
        metavar="A B",
        nargs="*",
        help="two names, or teams such as Ann+Bob; or more, for each one's chance to come first",
    )
    add("--home", metavar="NAME", help="which of the two is at home (default: neither)")
    add("--fixtures", metavar="FILE", help="forecast its rows that have no result, or else all")
    add("--at", action="append", metavar="NAME=VALUE", help="for two names: age=25,30 or surface=Clay")
    following.add_argument("-n", type=int, default=20, help="how many (default: 20)")
    following.add_argument("--fixtures", metavar="FILE", help="choose only among its unplayed pairs")
    following.add_argument("--focus", action="append", metavar="NAME", help="only its pairs; it may be new")
    matchups.add_argument("name", metavar="NAME", nargs="?", help="show only this item's opponents")
    matchups.add_argument("--rows", type=int, metavar="N", help="pairs to print")
    add = standings.add_argument
    add("--period", metavar="NAME", help="the season, or the year in which it starts (default: the last)")
    add("--points", metavar="WIN,TIE,LOSS", help="the points for each result (default: 3,1,0)")
    add("--fixtures", metavar="FILE", help="play its rows that have no result (default: the data's own)")


def _sides(command: Group) -> None:
    add = command.add_argument
    add("sides", metavar="NAME", nargs="+", help="the players who are present; at most 22")
    add("-n", type=int, default=5, help="how many splits (default: 5)")


def _reading(command: Group, titles: list[str], without: str = "") -> dict[str, Group]:
    """Add a flag for each of the reader's options in these groups."""
    groups: dict[str, Group] = {title: command.add_argument_group(title) for title in titles}
    for name, option in reading.READ.items():
        if (title := option.metadata["group"]) in groups and name != without:
            own = {
                "action": "store" if title in _REPLACEABLE and name != "time" else _Once,
                **option.metadata["flag"],
            }
            own |= {"type": _codes} if name == "codes" else {}
            own = own if "choices" in own or own["action"] == "store_true" else {"metavar": "COL"} | own
            groups[title].add_argument(
                flag(name), dest=name, default=None, help=_help(option, reading.READ), **own
            )
    return groups


def _timeline(group: Group, *, links: bool) -> None:
    add, units = group.add_argument, ["year", "half", "quarter", "month", "week", "season"]
    add("--period", choices=units, help="How dates are grouped (default: year).")
    add("--drift", action="store_true", default=None, help="Give each item its own path, as rank does.")
    add("--rungs", type=int, metavar="K", help="Fit a ladder of this many rungs (default: learned).")
    add("--hold-ladder", action="store_true", default=None, help="Hold the ladder after warm-up, for speed.")
    if links:
        add(
            "--timeline",
            action="store_true",
            help="Link the seasons of atp, or the data sets of --by, in order.",
        )
        add("--ladder", metavar="FIT", help="Keep this earlier timeline's ladder, and start from its paths.")


def _backtest(group: Group) -> None:
    add = group.add_argument
    add("--folds", type=int, default=8, metavar="N", help="stretches or folds to forecast (default: 8)")
    add("--live", action="store_true", help="bring each model up to date after each date, as users do")
    add("--odds", metavar="H,D,A", help="columns of decimal odds on the home side, a tie and the away side")
    add("--out", metavar="DIR", help="write backtest.html, forecasts.csv and ratings.csv there")
    add("--title", metavar="TEXT", help="the page's title")


def _turning_off(group: Group) -> None:
    offs = {
        "home": "learn no home advantage",
        "margins": "use only who won",
        "matchups": "give no pair an edge",
    }
    for name, does in offs.items():
        group.add_argument(f"--no-{name}", dest=name, action="store_false", default=None, help=does)
    group.add_argument(
        "--no-cluster", dest="cluster", action="store_const", const="", help="look for no cluster"
    )


def _priors(group: Group) -> None:
    """Add the flags that together make up the option `prior`."""
    add = partial(group.add_argument, type=float)
    add("--gamma", help="Gnedin's γ; smaller favours more tiers (default: 0.8); 0.5 with --separated")
    add("--block-weight", metavar="W", help="a factor on each tier (default: 0.5; printed: 1; separated: 2)")
    add("--dirichlet-process", nargs=1, metavar="ALPHA", help="this prior, in place of Gnedin's")
    add("--pitman-yor", nargs=2, metavar=("ALPHA", "SIGMA"), help="this prior, in place of Gnedin's")
    add("--dirichlet-multinomial", nargs=2, metavar=("BETA", "MAX"), help="a prior with at most MAX tiers")


def _options(command: Group, title: str) -> Group:
    """Add a flag for each option of a fit in the group `title`."""
    group = command.add_argument_group(title)
    for option in OPTIONS.values():
        if option.metadata["group"] == title:
            _add_option(group, option)
    return group


def _help(option: Field[object], others: Container[str]) -> str:
    """Return an option's help text, with any of the `others` that it names spelled as flags."""
    meaning = option.metadata["meaning"].replace("%", "%%")
    return re.sub(r"`(\w+)`", lambda name: flag(name[1]) if name[1] in others else name[1], meaning)


def _add_option(group: Group, option: Field[object]) -> None:
    meaning = _help(option, OPTIONS)
    add, default = partial(group.add_argument, dest=option.name), option.default
    if default is True:
        add(flag(f"no_{option.name}"), action="store_false", help=f"Do not {meaning[0].lower()}{meaning[1:]}")
    elif default is False:
        add(flag(option.name), action="store_true", default=None, help=meaning)
    else:
        if default is not None:
            meaning += f" (default: {' '.join(map(str, default)) if isinstance(default, tuple) else default})"
        kind = (get_args(option.type) or [option.type])[0]  # `int | None` is read as an int
        add(flag(option.name), **{"help": meaning} | _NUMBERS.get(kind, {}) | option.metadata["flag"])


def flag(option: str) -> str:
    """The flag for a keyword of `read` or of a fit."""
    return "--" + option.replace("_", "-").replace("covariates", "covariate")
