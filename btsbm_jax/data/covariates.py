"""A covariate: where its values come from, and how two sides' values become differences."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import counted, listed, quoted

FORMS = ("quadratic", "relative", "categories")
MOST_CATEGORIES = 50
CONTEXT, TIME, WEIGHT, CLUSTER, MARGIN = "context", "time", "weight", "cluster", "margin"
JUDGE, CROSSED = "judge", "second cluster"
SHARED = (WEIGHT, CLUSTER, CROSSED, JUDGE, CONTEXT, TIME)  # a game, or a ranking, has one of each
UNNAMED_TIME = "unnamed time"  # in the attrs of fixtures whose times nobody asked for, so that a period wins
ROW, ODDS = "row", "odds"  # only a backtest keeps these two columns
YES_NO = {"true": "1", "yes": "1", "false": "0", "no": "0"}
PLAIN_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

# By row: numbers with NaN for a blank, or text with "". Keyed by CONTEXT, TIME and each covariate's `keys`.
Raw = Mapping[str, np.ndarray]
Sides = tuple[np.ndarray, np.ndarray | None]  # the second is None where one column favours the first side


@dataclass(frozen=True)
class Covariate:
    """A covariate's name, form and source columns. Every field is plain JSON, since saved fits keep it."""

    name: str
    form: str = "linear"
    columns: tuple[str, ...] = ()  # one for each side, one that favours the first side, or a fact's name
    is_fact: bool = False
    categories: tuple[str, ...] = ()  # the first is the baseline for the others
    centre: float = 0.0  # a quadratic squares the distance from this value
    blanks: int | None = None  # the number of matches in which a value is blank

    @property
    def is_settled(self) -> bool:
        """Whether it has been fitted to a data set, so that new values must follow its form."""
        return self.blanks is not None

    @property
    def keys(self) -> tuple[str, str]:
        return f"first {self.name}", f"second {self.name}"

    @property
    def entries(self) -> list[str]:
        """The names of its coefficients."""
        if self.form == "categories":
            return [f"{self.name}={category}" for category in self.categories[1:]]
        return [self.name, f"{self.name}^2"][: 1 + (self.form == "quadratic")]

    def sides(self, raw: Raw, facts: pd.DataFrame, first: np.ndarray, second: np.ndarray) -> Sides | None:
        """Return both sides' values by row, or None if unknown. An item at position −1 has blank facts."""
        if self.keys[0] in raw:
            return raw[self.keys[0]], raw.get(self.keys[1])
        if not self.is_fact:
            return None
        fact = facts[self.columns[0]]
        is_numeric = fact.dtype.kind == "f"
        values = np.append(fact.to_numpy(float), np.nan) if is_numeric else np.array([*fact, ""], object)
        return values[first], values[second]

    def fitted(self, sides: Sides, matches: np.ndarray) -> Covariate:
        """Learn the categories, centre and blanks from these rows. `matches` counts each row's games."""
        given = [side for side in sides if side is not None]
        found = replace(self, blanks=int(matches[is_blank(sides)].sum()))
        if found.blanks == matches.sum():
            raise InputError(f"the covariate {quoted(self.name)} is blank in every match")
        values, weights = np.concatenate(given), np.tile(matches, len(given))
        if values.dtype == object:
            counts = pd.Series(weights).groupby(values).sum().drop("", errors="ignore")
            if len(counts) > MOST_CATEGORIES:
                raise InputError(
                    f"the covariate {quoted(self.name)} has {len(counts):,} categories, such as "
                    f"{listed(counts.index, 3)}. The limit is {MOST_CATEGORIES}: join some, or give numbers"
                )
            commonest = counts.idxmax()
            return replace(found, form="categories", categories=(commonest, *counts.index.drop(commonest)))
        if self.form == "quadratic" and len(given) == 2:
            known = ~np.isnan(values)
            return replace(found, centre=float(np.average(values[known], weights=weights[known])))
        return found

    def differences(self, sides: Sides) -> np.ndarray:
        """(row, entry) the first side's value less the second's. Where either is blank, it is 0."""
        first, second = sides
        if second is None:
            second = np.full_like(first, self.categories[0] if self.categories else 0)
        if self.form == "categories":
            known = pd.Index(["", *self.categories], dtype=object)
            codes = np.array([known.get_indexer(side) for side in (first, second)])
            if (codes < 0).any():
                raise InputError(
                    f"the covariate {quoted(self.name)} has no category "
                    f"{quoted(np.array([first, second])[codes < 0][0])}. It has {listed(self.categories)}"
                )
            found = np.subtract(*(codes[..., None] == np.arange(2, len(known))), dtype=float)
        elif self.form == "relative":
            if (first < 0).any() or (second < 0).any():
                raise InputError(
                    f"{quoted(self.name)} has a negative value, so it has no relative difference"
                )
            found = ((first - second) / np.where(first + second > 0, first + second, 1))[:, None]
        else:
            gap = first - second
            found = np.column_stack([gap, gap * (first + second - 2 * self.centre)][: len(self.entries)])
        found[is_blank(sides)] = 0
        return found

    def describe(self) -> str:
        """Write the note that says where the covariate comes from and how its blanks are treated."""
        source = f"{quoted(self.columns[0])}, which favours the first side"
        if self.is_fact:
            source = f"the items' {quoted(self.columns[0])}"
        elif len(self.columns) == 2 and self.columns[0] == self.columns[1]:  # in rankings or a team log
            source = f"each entry's {quoted(self.columns[0])}, less its rival's"
        elif len(self.columns) == 2:
            source = " less ".join(map(quoted, self.columns))
        form = {
            "quadratic": f", with its square about {self.centre:.4g}",
            "relative": ", over their sum",
            "categories": f", with {listed(self.categories[1:], 8)} against {listed(self.categories[:1])}",
        }
        said = f"Covariate {quoted(self.name)} is {source}{form.get(self.form, '')}."
        if self.blanks:
            matches = counted(self.blanks, "match", "matches")
            said += f" A value is blank in {matches}, where it favours neither side."
        return said


def as_category(text: str) -> str:
    """Turn a cell into a category or a context: its own text, or "" for a word such as NA."""
    return "" if text.lower() in ("na", "n/a", "#n/a", "nan", "null") else text


def is_blank(sides: Sides) -> np.ndarray:
    """(row,) whether either side's value is blank."""
    return np.any([s == "" if s.dtype == object else np.isnan(s) for s in sides if s is not None], axis=0)


def asked_for(given: object) -> tuple[Covariate, ...]:
    """Parse covariates from "NAME[:FORM][=COLUMN[,COLUMN]]", a list of those, or a dict of columns."""
    usage = "a covariate is NAME, NAME=COLUMN or NAME=FIRST_COLUMN,SECOND_COLUMN"
    pairs: list[tuple[object, object]] = []
    for part in given if isinstance(given, list | tuple | pd.Index) else [given]:
        if isinstance(part, Mapping):
            pairs += part.items()
        elif isinstance(part, str):
            name, equals, rest = part.partition("=")
            pairs.append((name, rest.split(",") if equals else None))
        else:
            raise InputError(f"{usage}, not {quoted(part)}")
    found: dict[str, Covariate] = {}
    for written, columns in pairs:
        name, _, form = str(written).strip().rpartition(":")
        if form not in FORMS:
            name, form = str(written).strip(), "linear"
        several = columns if isinstance(columns, list | tuple) else [columns] * (columns is not None)
        headers = tuple(str(column).strip() for column in several)
        if not name or len(headers) > 2 or not all(headers):
            raise InputError(f"{usage}, not {quoted(written)} with {listed(headers) or 'no column'}")
        if name in found:
            raise InputError(
                f"two covariates are named {quoted(name)}. {name}:quadratic has both terms; else rename one"
            )
        found[name] = Covariate(name, form, headers)
    return tuple(found.values())
