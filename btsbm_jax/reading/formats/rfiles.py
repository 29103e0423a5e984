"""R data files: data frames, win matrices, and lists of seasons as the BTSBM package keeps them."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...base.errors import InputError
from ...base.text import listed, printable
from ...data.comparisons import Comparisons, Reading
from ..cells.table import Grid
from . import rvalues

MAGIC = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0")
_FACTS = {"last_rank": "rank", "age_year": "age", "ht_year": "height"}
# From 2023 the ATP file has short labels only, and spells these in more than one way.
_SAME_PLAYER = {
    "Auger-Aliassime F.": "Felix Auger Aliassime",
    "Etcheverry T.": "Tomas Martin Etcheverry",
    "Etcheverry T. M.": "Tomas Martin Etcheverry",
    "Mpetshi G.": "Mpetshi Perricard G.",
    "O Connell C.": "Christopher Oconnell",
    "Ramos-Vinolas A.": "Albert Ramos",
    "Zhang Zh.": "Zhizhen Zhang",
}


def objects(content: bytes) -> dict[str, Any]:
    """The objects in an .rda, .RData or .rds file, by name."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the file's name, which it is not given
        try:
            parsed = rdata.parser.parse_data(content)
        except (NotImplementedError, KeyError, RecursionError) as error:
            raise _unreadable(error) from None
        except Exception as error:  # the parser has no error class of its own
            raise InputError(f"the R data file is cut short or damaged ({printable(error)})") from None
    try:
        found = rvalues.converted(parsed)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise _unreadable(error) from None
    return {"data": found} if content.startswith(b"X\n") else found or {}


def _unreadable(error: Exception) -> InputError:
    return InputError(
        f"the R data file holds a kind of object that cannot be read here ({printable(error)}). "
        "In R, save the table by itself, with saveRDS or write.csv"
    )


def is_seasons(value: object) -> bool:
    return (
        isinstance(value, Mapping)
        and bool(value)
        and all(
            isinstance(one, Mapping) and isinstance(one.get("Y_ij"), pd.DataFrame) for one in value.values()
        )
    )


def grids(found: Mapping[str, object]) -> dict[str, Grid]:
    """The tables among these objects, however deep in lists, under names such as study$wins."""
    tables = {}
    for name, value in found.items():
        if isinstance(value := rvalues.as_matches(value), pd.DataFrame):
            tables[name] = replace(Grid.of_frame(value), notes=list(value.attrs.get(rvalues.NOTES, ())))
        elif isinstance(value, Mapping):
            joint = "" if isinstance(value, rvalues.Tables) else "$"
            tables |= grids({f"{name}{joint}{part}": inner for part, inner in value.items()})
    return tables


def seasons(value: Mapping[str, Any], source: str) -> dict[str, Comparisons]:
    """Make a data set from each season's `Y_ij` and `players_df`, giving each player one name throughout."""
    full_names = dict(_SAME_PLAYER)
    result = {}
    for season, parts in value.items():
        data = Comparisons.from_matrix(parts["Y_ij"])
        reading = Reading(f"{source}, season {season}", "a matrix in which the row beats the column")
        names, facts, players = list(data.items), data.facts, parts.get("players_df")
        slugs = list(players.get("player_slug", ())) if isinstance(players, pd.DataFrame) else []
        if slugs and list(players.get("player_label", slugs)) == names:
            # A later player takes over a short label that two have had.
            for name, slug in zip(names, slugs, strict=True):
                if "_" in slug:
                    full_names[name] = slug.replace("_", " ")
            names = _renamed(names, full_names, reading)
            facts = players.filter(list(_FACTS)).rename(columns=_FACTS).astype(float)
            facts = facts.dropna(axis=1, how="all")
        facts = facts.set_axis(pd.Index(names, name="item"))
        result[str(season)] = replace(data, items=tuple(names), facts=facts, reading=reading)
    return result


def _renamed(labels: list[str], full_names: dict[str, str], reading: Reading) -> list[str]:
    names: list[str] = []
    for label in labels:
        name = full_names.get(label, label)
        if name != label and name in (*names, *labels):
            reading.warnings.append(
                f"The source lists one player twice, and both are kept: {listed([name, label])}."
            )
            name = label
        names.append(name)
    return names
