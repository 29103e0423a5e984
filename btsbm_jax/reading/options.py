"""What a caller may tell the reader."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from ..base.errors import InputError, known_options, one_of, whole_number
from ..base.text import quoted
from ..data.covariates import Covariate, asked_for
from ..data.dates import ORDERS
from ..data.scores import BEST, UNRANKED
from .aliases import Aliases
from .cells import codes
from .cells.codes import Codes
from .conditions import Condition, conditions
from .formats.sources import Source

_LEAST = {"top": 2, "min_matches": 0, "header_row": 0}
_OF_RANKINGS = ("event", "item", "value", "chosen", "items_in", "best", "unranked")
_OF_MATCHES = (
    "winner",
    "loser",
    "first",
    "second",
    "split",
    "outcome",
    "scores",
    "wins",
    "tie_count",
    "neutral",
    "venue",
    "game",
    "names",
    "codes",
    "result_of",
)


@dataclass(frozen=True)
class Options:
    """`read` documents each. A column is a header or a position from 1; "" turns an optional one off."""

    winner: str | None = None
    loser: str | None = None
    first: str | None = None
    second: str | None = None
    split: tuple[str, ...] | None = None
    outcome: str | None = None
    scores: tuple[str, ...] | None = None
    wins: tuple[str, ...] | None = None
    tie_count: str | None = None
    count: str | None = None
    neutral: str | None = None
    venue: str | None = None
    game: str | None = None
    names: str | None = None
    codes: Codes | None = None
    result_of: str | None = None
    event: tuple[str, ...] = ()
    item: str | None = None
    value: str | None = None
    chosen: str | None = None
    best: str | None = None
    items_in: str | None = None
    unranked: str | None = None
    where: tuple[Condition, ...] = ()
    aliases: Aliases | None = None
    covariates: tuple[Covariate, ...] = ()
    item_table: Source | None = None
    context: str | None = None
    time: str | None = None
    weight: str | None = None
    cluster: str | None = None
    margins: bool | None = None
    margin: str | None = None
    date_order: str | None = None
    by: str | None = None
    top: int | None = None
    min_matches: int | None = None
    sheet: str | None = None
    header_row: int | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    needs_result: ClassVar[bool] = True
    is_choosing: ClassVar[bool] = False
    keeps_rows: ClassVar[bool] = False

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> Self:
        """From `read`'s keywords, refusing any that is unknown or malformed, or clashes with another."""
        known_options("read", given, [field.name for field in fields(cls)])
        clean: dict[str, Any] = {
            name: _parsed(name, value) for name, value in given.items() if value is not None
        }
        if "loser" not in clean and "winner" in clean and ("first" in clean or "split" in clean):
            clean.setdefault("outcome", clean.pop("winner"))
        if clean.get("delimiter") in ("tab", r"\t"):
            clean["delimiter"] = "\t"
        options = cls(**clean)
        options._check()
        return options

    def having(self, keywords: Mapping[str, object]) -> Self:
        """With more of `read`'s keywords."""
        clean: dict[str, Any] = {name: _parsed(name, value) for name, value in keywords.items()}
        return replace(self, **clean)

    @property
    def names_matches(self) -> list[str]:
        """The flags given that only matches can have."""
        return ["--" + name.replace("_", "-") for name in _OF_MATCHES if getattr(self, name)]

    @property
    def names_rankings(self) -> list[str]:
        """The flags given that only rankings can have."""
        return ["--" + name.replace("_", "-") for name in _OF_RANKINGS if getattr(self, name)]

    @property
    def has_columns(self) -> bool:
        """Whether it names a column that qualifies a row."""
        return any((self.covariates, self.context, self.time, self.weight, self.cluster, self.count))

    def _check_rankings(self) -> None:
        if self.names_matches and self.names_rankings:
            raise InputError(
                f"{self.names_matches[0]} is for matches and {self.names_rankings[0]} for rankings"
            )
        choices = {"best": BEST, "unranked": UNRANKED, "items_in": ("columns", "rows", "cells")}
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), allowed)
        layouts = [flag for flag in self.names_rankings if flag in ("--value", "--chosen", "--items-in")]
        layouts += ["--item"] * bool(self.item and self.items_in in ("columns", "cells"))
        if len(layouts) > 1:
            raise InputError(f"{layouts[0]} and {layouts[1]} belong to different layouts: give only one")

    def _check(self) -> None:
        self._check_rankings()
        if (self.first is None) != (self.second is None):
            raise InputError("--first and --second go together: name both sides")
        if self.loser is not None and self.winner is None:
            raise InputError("--loser needs --winner too")
        layouts = [name for name in ("loser", "outcome", "scores", "wins", "names") if getattr(self, name)]
        if self.first and (self.loser or self.names):
            layouts.append("first")
        if self.split and self.names:
            layouts.append("split")
        if len(layouts) > 1:
            raise InputError(f"--{layouts[0]} and --{layouts[1]} belong to different layouts: give only one")
        if self.venue and self.neutral:
            raise InputError("--venue and --neutral both say where a match was: give only one")
        if self.date_order is not None:
            one_of("date_order", self.date_order, tuple(ORDERS))
        if self.decimal is not None:
            one_of("decimal", self.decimal, (".", ","))
        mark = self.delimiter
        if mark is not None and (len(mark.encode(errors="replace")) != 1 or mark in '"\r\n\0'):
            raise InputError(f"the delimiter must be one ASCII character or 'tab', not {quoted(mark)}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise InputError(
                    f"{quoted(self.encoding)} is no encoding. Try utf-8, cp1252 or cp1251"
                ) from None


class ChoosingOptions(Options):
    """As `rank` reads: it takes margins if there are any, unless told otherwise, and looks at the dates."""

    is_choosing = True


@dataclass(frozen=True)
class BacktestOptions(ChoosingOptions):
    """As `backtest` reads: each row of the source stays apart, with its number and any odds."""

    odds: tuple[str, ...] = ()

    keeps_rows = True


def _parsed(name: str, value: object) -> object:
    if name in _LEAST:
        return whole_number(name, value, _LEAST[name])
    if name == "margins":
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"margins must be True or False, not {value!r}. To name a column, use margin=")
        return bool(value)
    if name in ("scores", "wins", "split"):
        return _several(name, value)
    if name == "odds":
        columns = value.split(",") if isinstance(value, str) else value
        if not isinstance(columns, list | tuple) or len(columns) not in (2, 3):
            raise InputError(
                "odds must name the columns for a win, a tie and a loss, or for a win and a loss"
            )
        return tuple(map(str, columns))
    if name == "event":
        return tuple(map(str, value if isinstance(value, list | tuple) else [value]))
    parsers = {"codes": codes.parsed, "where": conditions, "aliases": Aliases.of, "covariates": asked_for}
    return value if name == "item_table" else parsers.get(name, str)(value)


def _several(name: str, value: object) -> tuple[str, ...]:
    if isinstance(value, str):
        value = value.split(",")
    parts = tuple(map(str, value)) if isinstance(value, list | tuple) else ()
    if name == "split":
        if len(parts) != 2 or not all(parts):
            raise InputError("split must be a column and the separator between its two names")
    elif len(parts) != 2:
        raise InputError(f"{name} must be two columns, the first side's and then the second's")
    return parts
