"""From the keywords of `read` to checked options."""

import codecs
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..base.errors import InputError, known_options, one_of, whole_number
from ..base.text import quoted
from ..data.checks import cell
from ..data.covariates import asked_for
from .aliases import Aliases
from .cells import codes
from .conditions import conditions

Kind = TypeVar("Kind", bound=Any)  # of `Options`


def checked(kind: type[Kind], given: Mapping[str, object]) -> Kind:
    known_options("read", given, [field.name for field in fields(kind)])
    return having(kind(), {name: value for name, value in given.items() if value is not None})


def having(options: Kind, keywords: Mapping[str, object]) -> Kind:
    clean = {name: _PARSERS.get(name, str)(value) for name, value in keywords.items()}
    if "where" in clean:
        clean["where"] = options.where + clean["where"]
    options = replace(options, **clean)
    if options.winner and not options.loser and (options.first or options.split):
        options = replace(options, outcome=options.outcome or options.winner, winner=None)
    options = replace(options, teams=True) if options.team else options
    for field in fields(options):
        if (choices := field.metadata.get("flag", {}).get("choices")) and getattr(
            options, field.name
        ) is not None:
            one_of(field.name, getattr(options, field.name), choices)
    _check_sides(options)
    _check_layout(options)
    return options


def _check_sides(options: Any) -> None:
    if (options.first is None) != (options.second is None):
        raise InputError("--first and --second go together: name both sides")
    if options.loser is not None and options.winner is None:
        raise InputError("--loser needs --winner too")
    if options.venue and options.neutral:
        raise InputError("--venue and --neutral both say where a match was: give only one")
    if options.team:
        if not (options.event and options.item and (options.value or options.outcome)) or options.first:
            raise InputError(
                "--team goes with --event, --item, and --value or --outcome, and with no --first"
            )
    elif options.teams and options.names_rankings:
        raise InputError("for teams with a row for each player, name the column of the side with --team")
    elif options.names_matches and options.names_rankings:
        raise InputError(
            f"{options.names_matches[0]} is for matches and {options.names_rankings[0]} for rankings"
        )


def _check_layout(options: Any) -> None:
    named = ("loser", "outcome", "scores", "wins", "names", "value", "chosen", "items_in")
    layouts = [name for name in named if getattr(options, name)]
    layouts += ["first"] * bool(options.first and (options.loser or options.names))
    layouts += ["split"] * bool(options.split and options.names)
    layouts += ["item"] * bool(options.item and options.items_in in ("columns", "cells"))
    layouts += ["columns"] * bool(options.columns and (options.value or options.chosen))
    if len(layouts) > 1:
        one, other = (name.replace("_", "-") for name in layouts[:2])
        raise InputError(f"--{one} and --{other} belong to different layouts: give only one")


def _names(value: object) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple) else [value]))


def _pair(name: str, value: object) -> tuple[str, ...]:
    parts = _names(value.split(",") if isinstance(value, str) else value)
    if name == "split" and (len(parts) != 2 or not all(parts)):
        raise InputError("split must be a column and the separator between its two names")
    if len(parts) != 2:
        raise InputError(f"{name} must be two columns, the first side's and then the second's")
    return parts


def _odds(value: object) -> tuple[str, ...]:
    if len(columns := _names(value.split(",") if isinstance(value, str) else value)) not in (2, 3):
        raise InputError("odds must name the columns for a win, a tie and a loss, or for a win and a loss")
    return columns


def _missing(value: object) -> tuple[str, ...]:
    given = value if isinstance(value, list | tuple) else [value]
    return tuple(part.strip() for one in given for part in cell(one).split(",") if part.strip())


def _margins(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"margins must be True or False, not {value!r}. To name a column, use margin=")
    return bool(value)


def _clusters(value: object) -> tuple[str, ...]:
    if len(names := tuple(filter(None, _names(value)))) > 2 or len(set(names)) < len(names):
        raise InputError("cluster (--cluster) takes one column, or two different ones")
    return names


def _teams(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"teams must be True or False, not {value!r}. To name a column, use team=")
    return bool(value)


def _delimiter(value: object) -> str:
    mark = "\t" if value in ("tab", r"\t") else str(value)
    if len(mark.encode(errors="replace")) != 1 or mark in '"\r\n\0':
        raise InputError(f"the delimiter must be one ASCII character or 'tab', not {quoted(mark)}")
    return mark


def _encoding(value: object) -> str:
    try:
        "".encode(codecs.lookup(str(value)).name)
    except (LookupError, ValueError):
        raise InputError(f"{quoted(value)} is no encoding. Try utf-8, cp1252 or cp1251") from None
    return str(value)


_PARSERS: dict[str, Callable[[Any], Any]] = {
    **{
        name: partial(whole_number, name, least=least)
        for name, least in (("top", 2), ("min_matches", 0), ("header_row", 0))
    },
    **{name: partial(_pair, name) for name in ("scores", "wins", "split")},
    **dict.fromkeys(["event", "columns", "drop", "lower"], _names),
    **{"codes": codes.parsed, "where": conditions, "aliases": Aliases.of, "covariates": asked_for},
    **{
        "odds": _odds,
        "missing": _missing,
        "margins": _margins,
        "teams": _teams,
        "cluster": _clusters,
        "delimiter": _delimiter,
        "encoding": _encoding,
    },
    "decimal": lambda value: one_of("decimal", value, (".", ",")),
    "item_table": lambda value: value,
}
