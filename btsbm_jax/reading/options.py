"""What a caller may tell the reader. Each field gives a keyword, its entry in `help`, and a flag.

`btsbm --help` imports this module, so it must not import NumPy. `parsing.py` checks the values.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

if TYPE_CHECKING:
    from ..data.covariates import Covariate
    from .aliases import Aliases
    from .cells.codes import Codes
    from .conditions import Condition
    from .formats.sources import Source

MATCHES, RANKINGS = (
    "columns, by header or by number (the usual names need no flag)",
    "rankings and tables of scores",
)
ROWS, FIELD, UNCLEAR = "which rows", "which data sets and items", "where a file is unclear"
WEIGHTS, EFFECTS, TIMES = "how much each match counts", "covariates and contexts", "time"


def _option(group: str, meaning: str, default: object = None, **flag: object) -> Any:
    """Make a field whose flag is listed under `group`. Unless `flag` says otherwise, it takes a column."""
    return field(default=default, metadata={"group": group, "meaning": meaning, "flag": flag})


_matches, _rankings = partial(_option, MATCHES), partial(_option, RANKINGS)
_unclear = partial(_option, UNCLEAR)
_NAMES: dict[str, Any] = {"default": (), "action": "append", "metavar": "A,B"}
_NUMBER: dict[str, Any] = {"type": int, "metavar": "N"}


@dataclass(frozen=True)
class Options:
    """The options of `read`. A column is a header or a position from 1; "" turns an optional one off."""

    winner: str | None = _matches("The winner's name, in a list of wins.")
    loser: str | None = _matches("The loser's name.")
    first: str | None = _matches(
        "The first side: home, White or left. It goes with `outcome`, `scores` or `wins`. For any side, A+B "
        "joins columns into one name: partners, or a first name and a surname."
    )
    second: str | None = _matches("The second side.")
    split: tuple[str, ...] | None = _matches(
        'A column that holds both names, and the text between them. The halves are "COL 1" and "COL 2".',
        nargs=2,
        metavar=("COL", "SEP"),
    )
    teams: bool | None = _matches(
        "Rate players, from games between teams. A side is its joined columns, or the names in its cell.",
        action="store_true",
    )
    team: str | None = _matches(
        "With a row for each player: the column of the side. It goes with `event`, `item`, and `value` or "
        "`outcome`."
    )
    outcome: str | None = _matches("A column of winners' names, codes, or scores such as 2-1.")
    scores: tuple[str, ...] | None = _matches(
        "Two columns: the first side's score, and the second's.", nargs=2
    )
    wins: tuple[str, ...] | None = _matches("Two columns: each side's count of wins.", nargs=2)
    tie_count: str | None = _matches("A column of counts of ties.")
    neutral: str | None = _matches("A column that is true where nobody was at home.")
    venue: str | None = _matches("Where the first side, or the winner, played: home, away or neutral.")
    game: str | None = _matches("A match's id, so that it counts once. With '', every row is a match.")
    names: str | None = _matches("The column that names a matrix's rows.")
    codes: Codes | None = _matches(
        'The outcome\'s codes for the first side, the second and any tie; or "names", and any word for a '
        "tie. A * stands for any text. A side may have several: 1,2 4,5 3, or in Python a list each.",
        metavar="FIRST,SECOND,TIE",
    )
    result_of: str | None = _matches("The side whose result a bare 2-1, W or 1 gives first.")

    event: tuple[str, ...] = _rankings("The race, data set or ballot; it may be several columns.", **_NAMES)
    item: str | None = _rankings("The name of what is ranked. A+B joins columns into one name.")
    value: str | None = _rankings("In a long table, the item's score or place.")
    chosen: str | None = _rankings(
        "In place of `value`: 1 is chosen or best, −1 is worst, and 0s are in no order."
    )
    best: str | None = _rankings('Whether a "high" or a "low" value is the better.', choices=("high", "low"))
    lower: tuple[str, ...] = _rankings("The rankings in which low is best, as names or patterns.", **_NAMES)
    items_in: str | None = _rankings(
        'Where a wide table has its items: "columns", "rows", or "cells" for names in order across a row.',
        choices=("columns", "rows", "cells"),
    )
    columns: tuple[str, ...] = _rankings(
        "A wide table's columns of scores, or one question of a survey, as names or patterns such as Q1_*.",
        **_NAMES,
    )
    drop: tuple[str, ...] = _rankings("Columns that hold no scores, as names or patterns.", **_NAMES)
    unranked: str | None = _rankings(
        'Whether the items that a ranking lacks are "absent" from it, or come "last" in no order.',
        choices=("absent", "last"),
    )

    where: tuple[Condition, ...] = _option(
        ROWS,
        "The rows to keep: COLUMN=VALUE or COLUMN!=VALUE, or a bound on numbers or dates with >=, <=, > "
        "or <. There may be several. In Python it may be a dict of columns and values.",
        (),
        action="append",
        metavar="COLUMN=VALUE",
    )
    aliases: Aliases | None = _option(
        ROWS,
        "Another spelling of a name, as OLD=NEW, or a file of two columns. There may be several, or in "
        "Python a dict.",
        action="append",
        metavar="OLD=NEW",
    )
    by: str | None = _option(
        FIELD, "A column to split by; year or year:COLUMN for the year of a date; or file for each source."
    )
    top: int | None = _option(
        FIELD, "Keep so many items: the best ranked, or those that played most.", **_NUMBER
    )
    min_matches: int | None = _option(FIELD, "Keep the items that played at least so often.", **_NUMBER)

    weight: str | None = _option(WEIGHTS, "A number from 0 up, which multiplies its row's log likelihood.")
    cluster: tuple[str, ...] | None = _option(
        WEIGHTS,
        "A column, such as the prompt, whose results go together. A fit learns how far, and weighs them for "
        "that. By default it only tests columns named like a prompt or a judge; '' turns that off. There may "
        "be two, such as the prompt and the judge.",
        action="append",
    )
    judge: str | None = _option(
        WEIGHTS,
        "A column that says who gave each vote. By itself it changes no weight. `rank` looks for one; '' "
        "turns that off.",
    )
    margins: bool | None = _option(
        WEIGHTS,
        "Keep by how much each match was won, from the scores or the graded verdicts that give its result.",
        action="store_true",
    )
    margin: str | None = _option(WEIGHTS, "A column of margins to take in their place. Its sign is ignored.")

    covariates: tuple[Covariate, ...] = _option(
        EFFECTS,
        "A name, which finds its pair of columns, one that favours the first side, or a fact about the "
        "items. It may end in :quadratic, :relative or :categories. In Python, a list of names, or a dict "
        "from a name to its columns.",
        (),
        action="append",
        metavar="NAME[=COL[,COL]]",
    )
    item_table: Source | None = _option(
        EFFECTS, "A table with a row for each item, whose columns covariates may name.", metavar="FILE"
    )
    context: str | None = _option(
        EFFECTS, "A column, such as the surface, by which an item's strength differs."
    )
    time: str | None = _option(TIMES, "A column of dates, or of periods such as seasons, for a timeline.")
    date_order: str | None = _option(
        TIMES,
        "The order of day, month and year, where the dates leave it unclear.",
        choices=("dmy", "mdy", "ymd"),
    )

    count: str | None = _unclear("A column that says how many times each row happened.")
    missing: tuple[str, ...] | None = _unclear(
        "Scores, places or outcomes that mean no result, such as -1 or 0. With '', none does.",
        action="append",
        metavar="VALUE",
    )
    sheet: str | None = _unclear("A workbook's sheet, a page's table or an R file's object.", metavar="NAME")
    header_row: int | None = _unclear("The row that holds the header, or 0 if none does.", **_NUMBER)
    delimiter: str | None = _unclear("What separates the fields; 'tab' for a tab.", metavar="CHAR")
    encoding: str | None = _unclear("The text's encoding, such as cp1252 or cp1251.", metavar="NAME")
    decimal: str | None = _unclear("The decimal mark: a point or a comma.", metavar="MARK")

    needs_result: ClassVar[bool] = True
    is_choosing: ClassVar[bool] = False
    keeps_rows: ClassVar[bool] = False

    def _flags_in(self, group: str) -> list[str]:
        given = (
            one.name for one in READ.values() if one.metadata["group"] == group and getattr(self, one.name)
        )
        return ["--" + name.replace("_", "-") for name in given]

    @property
    def names_matches(self) -> list[str]:
        """The flags given that only matches can have."""
        return self._flags_in(MATCHES)

    @property
    def names_rankings(self) -> list[str]:
        """The flags given that only rankings can have."""
        return self._flags_in(RANKINGS)

    @property
    def names_result(self) -> bool:
        """Whether it names the column or the columns that say who won."""
        return any((self.outcome, self.winner, self.scores, self.wins))

    @property
    def headers(self) -> list[str]:
        """The headers that the options name, leaving out column numbers and a split column's halves."""
        named = [self.first, self.second, self.winner, self.loser, self.outcome, self.names, self.item]
        named += [self.value, self.chosen, *(self.scores or ()), *(self.wins or ())]
        whole = list((self.split or ())[:1])
        halves = [f"{name} {half}" for name in whole for half in (1, 2)]
        return [name for name in named + whole if name and name.strip("0123456789+") and name not in halves]

    @property
    def by_role(self) -> dict[str, str]:
        """The columns that are named for a game's context, time, weight, clusters and judge."""
        named = {"context": self.context, "time": self.time, "weight": self.weight}
        named |= dict(zip(["cluster", "second cluster"], self.cluster or (), strict=False))
        return {role: column for role, column in (named | {"judge": self.judge}).items() if column}

    @property
    def has_columns(self) -> bool:
        """Whether the options name a covariate, context, time, weight, cluster, judge or count."""
        return any(
            (self.covariates, self.context, self.time, self.weight, self.cluster, self.judge, self.count)
        )

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> Self:
        """Make the options from `read`'s keywords, refusing any that is unknown, malformed or at odds."""
        from .parsing import checked

        return checked(cls, given)

    def having(self, keywords: Mapping[str, object]) -> Self:
        """Add keywords, as if typed after the others. Conditions add up, and clashes are refused."""
        from .parsing import having

        return having(self, keywords)


READ = {one.name: one for one in fields(Options)}


class ChoosingOptions(Options):
    """The options of `rank`, which takes any margins unless told otherwise, and looks at the dates."""

    is_choosing = True


@dataclass(frozen=True)
class BacktestOptions(ChoosingOptions):
    """The options of `backtest`, which keeps each source row apart, with its number and any odds."""

    odds: tuple[str, ...] = ()

    keeps_rows = True
