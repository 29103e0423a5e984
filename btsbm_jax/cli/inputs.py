"""From the arguments to data."""

import os
from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from ..base.errors import InputError, Unclear
from ..base.text import listed, shell_word
from ..data.comparisons import Comparisons
from ..reading import datasets, reader
from ..reading.fixtures import read_fixtures
from ..reading.formats.sources import rereadable
from ..reading.options import Options
from ..reading.reader import Contents
from .arguments import flag
from .status import Offered


def loader(arguments: Namespace, kind: type[Options]) -> Callable[[Mapping[str, Any]], Contents]:
    """Make a function that reads the sources with the flags, and with any other options over them."""
    sources = rereadable(arguments.sources)
    return lambda more: load(sources, arguments, kind, more)


def load(
    sources: list[Any],
    arguments: Namespace,
    kind: type[Options] = Options,
    more: Mapping[str, Any] | None = None,
) -> Contents:
    """Load the files or the ATP data, and keep only the seasons that were asked for."""
    given = _reading_options({**vars(arguments), **(more or {})}, kind)
    options = kind.checked(given)
    seasons = arguments.season and [name.strip() for names in arguments.season for name in names.split(",")]
    if sources == ["atp"] and not os.path.isfile("atp"):
        if unused := sorted(
            {name for name in given if given[name]} - {"top", "min_matches", "by", "covariates", "item_table"}
        ):
            raise InputError(f"{flag(unused[0])} is for reading a file, and atp is not one")
        atp = datasets.atp(seasons, recent=arguments.recent)
        return reader.finished(reader.of_seasons(atp, "ATP", options))
    if arguments.recent:
        raise InputError("--recent goes with atp, not with a file")
    try:
        contents = reader.contents_of(sources, options)
    except Unclear as error:
        raise Offered(
            error.args[0], [(when, _command(arguments, keywords)) for when, keywords in error.offers]
        ) from None
    if not seasons:
        return contents
    if not isinstance(contents.data, dict):
        raise InputError("--season picks among data sets, and this file is one. Split it with --by COLUMN")
    if unknown := [name for name in seasons if name not in contents.data]:
        known = listed(contents.data, 30)
        raise InputError(f"--season names {listed(unknown)}, but the data sets are {known}")
    return Contents({name: contents.data[name] for name in seasons}, contents.reading)


def _command(arguments: Namespace, keywords: dict[str, object]) -> str:
    """The command that was typed, with flags for these keywords."""
    typed, more = arguments.typed, []
    for name, value in keywords.items():
        if isinstance(value, tuple) or value is True:
            more += [flag(name), *(() if value is True else value)]
            continue
        values = value if isinstance(value, list) else [value]
        for one in map(str, values if name == "where" else [",".join(map(str, values))]):
            more += [f"{flag(name)}={one}"] if one.startswith("-") else [flag(name), one]
    end = typed.index("--") if "--" in typed else len(typed)
    return " ".join(map(shell_word, ["btsbm", *typed[:end], *more, *typed[end:]]))


def fixtures(like: Comparisons, arguments: Namespace, *, timed: bool = False) -> pd.DataFrame | None:
    """The rows of --fixtures that have no result, or all of them if all have one."""
    given = _reading_options(vars(arguments))
    if arguments.fixtures is not None:
        return read_fixtures(arguments.fixtures, like, given, unplayed_only=True, timed=timed)
    if given:
        raise InputError(f"{flag(min(given))} is for reading --fixtures FILE")
    return None


def _reading_options(flags: Mapping[str, Any], kind: type[Options] = Options) -> dict[str, Any]:
    return {one.name: value for one in fields(kind) if (value := flags.get(one.name)) is not None}
