"""Tiers in a series, for figures and the page: one fit after another, or a timeline's periods."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import capitalised, printable, unknown_name
from ..data.checks import label
from ..data.seasons import season, time_keys
from ..data.words import words
from ..posterior.answer import answer_of
from ..posterior.result import Result
from ..posterior.timeline.questions import AnyTimeline

Fits = Mapping[str, Any]  # block-model fits by name, or baselines where only tiers are asked for


_TIME = re.compile(
    r"(?:year|yr|season|date|month|quarter|half|(?:game)?week|(?:match)?day|round|period|decade|era|time)s?\d*"
)
_YEAR = re.compile(r"(?<!\d)(?:1[89]|20)\d\d(?!\d)")
_IDS = {"id", "prompt", "question", "task", "worker", "judge", "rater", "annotator", "user", "seed"}


def split_by(fits: Mapping[str, Result]) -> str:
    """The column whose values name the data sets, if they share one."""
    columns = {fit.data.reading.columns.get("by", "") for fit in fits.values()}
    return columns.pop() if len(columns) == 1 else ""


def runs_in_time(fits: Mapping[str, Result]) -> bool:
    """Whether the data sets follow each other in time. Numbers alone do not say so: prompts have them too."""
    names, header = list(map(str, fits)), words(split_by(fits))
    if not any(map(_TIME.fullmatch, header)):
        dated = (
            season(name) or _YEAR.search(name) or any(map(_TIME.fullmatch, words(name))) for name in names
        )
        if _IDS.intersection(header) or not all(dated):
            return False
    if all(re.match(r"\d{4}-\d\d-\d\d", name) for name in names):
        return names == sorted(names)
    keys = time_keys(names)
    return keys is not None and keys == sorted(keys)


class Seasons:
    """Separate fits, in the order of their dict."""

    TIERS = "Given each modal K. Hatched: absent, or no such tier.", "Dotted: a weak border."
    BAND = "Mean and 95% interval."

    def __init__(self, fits: Fits) -> None:
        self.names, self.fits = list(fits), list(fits.values())
        self.in_time, self.column = runs_in_time(fits), split_by(fits)

    def band(self, measure: str) -> pd.DataFrame:
        """`mean`, `lower` and `upper` of "top_size", or of a measure of balance."""
        if measure == "top_size":
            return pd.DataFrame([fit.top_block_size() for fit in self.fits])
        return pd.DataFrame([fit.balance().loc[measure] for fit in self.fits])

    def top_chances(self) -> list[pd.Series]:
        return [answer_of(fit).top_chances for fit in self.fits]

    def tiers_of(self, item: str) -> dict[int, tuple[int, np.ndarray, np.ndarray]]:
        """By place in the series: the item's tier, its chance of each tier, and which borders are weak."""
        path = {}
        for place, fit in enumerate(self.fits):
            if item in fit.items:
                chances = answer_of(fit).tier_chances.loc[item].to_numpy()
                path[place] = fit.tiers()[item], chances, fit.borders()["weak"].to_numpy()
        if not path:
            raise InputError(unknown_name(item, [name for fit in self.fits for name in fit.items]))
        return path


class Periods:
    """A timeline's periods, with the same methods. On a ladder, the top tier may be empty."""

    def __init__(self, fit: AnyTimeline) -> None:
        self.answer = answer_of(fit)
        self.careers, self.periods = self.answer.history[:2]
        self.names = list(self.periods.index)
        self.in_time, self.column = True, ""
        self.TIERS: tuple[str, ...] = ("On the ladder that all periods share. Hatched: absent.",)
        self.BAND = "Mean and 95% interval."
        if self.answer.drifts:
            self.BAND = "Each period has its own tiers."
            self.TIERS = (
                "Each period has its own tiers, so a tier's number says nothing across periods.",
                "Hatched: absent, or no such tier.",
            )

    def band(self, measure: str) -> pd.DataFrame:
        if measure == "top_share":
            why = "a timeline's" if self.answer.drifts else "a timeline's top tier may be empty, so its"
            raise InputError(f"{why} balance has only the measure 'blocks'")
        name = measure.replace("blocks", "balance")
        table = self.periods[[name, f"{name}_lower", f"{name}_upper"]]
        return table.set_axis(["mean", "lower", "upper"], axis=1)

    def top_chances(self) -> list[pd.Series]:
        found = [pd.Series(dtype=float)] * len(self.names)
        for (number, name), rows in self.careers.groupby(["number", "period"]):
            found[number] = self.answer.in_period(name).top_chances[rows["item"]]  # type: ignore[call-overload]
        return found

    def tiers_of(self, item: str) -> dict[int, tuple[int, np.ndarray, np.ndarray]]:
        if (item := label(item)) not in self.answer.fit.items:
            raise InputError(unknown_name(item, self.answer.fit.items))
        path = {}
        for row in self.careers[self.careers["item"] == item].to_dict("records"):
            chances = self.answer.in_period(row["period"]).tier_chances.loc[item].to_numpy()
            path[row["number"]] = row["tier"], chances, np.zeros(0)
        return path


def series_of(fits: Fits | AnyTimeline) -> Seasons | Periods:
    return Periods(fits) if isinstance(fits, AnyTimeline) else Seasons(fits)


def top_tier_chances(series: Seasons | Periods, most: int) -> pd.DataFrame:
    """Return (item, data set) top-tier chances of the items most often there, by era if in time order."""
    chances = series.top_chances()
    leaders = pd.concat(chances).groupby(level=0).sum().nlargest(most).index
    table = pd.concat([season.reindex(leaders) for season in chances], axis=1, ignore_index=True)
    if not series.in_time:
        return table
    when = table.fillna(0) @ table.columns / table.sum(axis=1)
    return table.loc[when.sort_values(kind="stable").index]


def paths(fits: Fits, links: Mapping[str, str]) -> dict[str, Any]:
    """Plain JSON for the page: an item has [data set, tier, position, chance of that tier] in each set."""
    sets, steps = [], defaultdict(list)
    for number, (name, fit) in enumerate(fits.items()):
        tiers, chances = (rows := answer_of(fit).ranking)["tier"], rows["p_tier"].round(3).to_dict()
        link, weak = quote(links.get(str(name), "")), fit.borders()["weak"].tolist()
        sets.append({"name": printable(name), "link": link, "items": len(tiers), "weak": weak})
        for position, (item, tier) in enumerate(tiers.items(), 1):
            steps[item].append([number, tier + 1, position, chances[item]])
    items, in_time = [[printable(item), path] for item, path in steps.items()], runs_in_time(fits)
    return {"sets": sets, "items": items, "in_time": in_time, "heading": heading_of(fits)}


def by_full_name(fits: Fits) -> dict[str, Any]:
    """Key the fits by printable names that suit a sentence, such as "prompt 8" for a bare 8."""
    column = "" if runs_in_time(fits) else split_by(fits)
    return {printable(f"{column} {name}" if column else name): fit for name, fit in fits.items()}


def heading_of(fits: Mapping[str, Result]) -> str:
    """Return the heading of the table column that names the data sets."""
    column = "" if runs_in_time(fits) else printable(split_by(fits))
    return capitalised(column) or "Data set"
