"""The rule by which `rank` chooses a model for some data. A user's own option always wins."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.text import capitalised, quoted, shell_word
from ..data.calendars import Regular, Seasons
from ..data.cautions import OWN_VENUE, may_be_sorted_by_result, own_share_of_venue
from ..data.comparisons import Comparisons
from ..data.covariates import CROSSED
from ..data.periods import with_seasons
from ..data.sides import HOME, LISTED, sides_of
from ..model.dependence import ENOUGH, Dependence, assess, assess_stays, can_learn
from ..model.judges import discounted
from ..model.kinds import model_of
from ..model.likelihood import Likelihood
from ..model.margin_check import MISLEADING, margins_mislead
from ..model.settings import Settings
from ..posterior.result import Result
from ..posterior.timeline.drift import DriftTimeline
from ..reading.reader import Contents
from .inspection import MANY_TIES, has_clear_edge, home_record

# These options ask for a timeline.
OF_TIMELINES = ("period", "drift", "rungs", "ladder", "hold_ladder", "timeline")
_OF_LADDERS = ("rungs", "ladder", "hold_ladder", "gap_shape", "separated")
_KEPT_IF_FALSE = ("progress", "vectorized")  # for the other options, False is the default
_OTHER_MODELS = ("spread", "plain", "schedule", "separated", "published", "a", "b")
_FEWEST_TIES = 3
# The schedule's prior is suggested when the two sides' ratings correlate by more than this.
_LIKE_MEETS_LIKE = 0.4

Load = Callable[[Mapping[str, Any]], Contents]  # reads the source, with these options over the user's


@dataclass
class Choice:
    """The data as they are to be fitted, and what was added to the user's options, which may be nothing."""

    contents: Contents
    is_timeline: bool = False
    reading: dict[str, Any] = field(default_factory=dict)  # options of `read`
    fitting: dict[str, Any] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)

    @property
    def sets(self) -> list[Comparisons]:
        return list(self.contents.sets.values())

    @property
    def has_several_fits(self) -> bool:
        """Whether there is a fit for each of several data sets. A timeline links them into one."""
        return len(self.sets) > 1 and not self.is_timeline

    @property
    def chosen(self) -> dict[str, Any]:
        return self.fitting | {name: value for name, value in self.reading.items() if value}

    def with_data(self, data: Comparisons | dict[str, Comparisons]) -> "Choice":
        """Return the same choice for other data."""
        return replace(self, contents=self.contents._replace(data=data))

    def added_to(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Merge the chosen options into the given ones, and drop those that are unset or turned off."""
        options = {**given, **self.reading, **self.fitting}
        if "time" in self.reading:  # the times are not used, so neither is their format
            options["date_order"] = None
        return {
            name: value
            for name, value in options.items()
            if value is not None and (value is not False or name in _KEPT_IF_FALSE)
        }

    def flags(self) -> list[str]:
        """Spell what was chosen as flags of `btsbm fit`."""
        flags: list[str] = []
        for name, value in self.chosen.items():
            flag = "--" + name.replace("_", "-")
            values = value if isinstance(value, tuple) else [value]
            flags += (
                [flag]
                if value is True or name == "spread"
                else [x for one in values for x in (flag, str(one))]
            )
        return flags


def choose(load: Load, given: Mapping[str, Any]) -> Choice:
    """Read the data, and choose whatever the `given` options of `read` and of a fit leave open."""
    given = {name: value for name, value in given.items() if value is not None}
    try:
        choice = Choice(load({}))
    except InputError:
        if "judge" in given:
            raise
        load = partial(_without_judge, load)  # nobody asked for that column, so it must cause no error
        choice = Choice(load({}))
    _choose_model(choice, load, given)
    if given.get("published"):
        if choice.sets[0].matches.grades and not (given.get("margins") or given.get("margin")):
            choice.contents = load(choice.reading | {"margins": False})
        return choice
    if "home" not in given:
        _choose_home(choice)
    if "ties" not in given:
        _choose_ties(choice)
    if not given.keys() & {"margins", "margin"} and any(data.matches.grades for data in choice.sets):
        _choose_margins(choice, load, given)
    if choice.is_timeline and not {**given, **choice.fitting}.get("drift"):
        choice.reasons.append("A ladder takes each result as independent: it has no clusters or matchups.")
    else:
        _choose_weights(choice, load, given)
    return choice


def _without_judge(load: Load, more: Mapping[str, Any]) -> Contents:
    return load({**more, "judge": ""})


def _choose_model(choice: Choice, load: Load, given: Mapping[str, Any]) -> None:
    is_static = any(given.get(name) for name in ("spread", "plain", "schedule", "published"))
    is_asked = any(given.get(name) for name in OF_TIMELINES)
    choice.is_timeline = is_asked or (not is_static and any(map(_spans_years, choice.sets)))
    if choice.is_timeline:
        if "drift" not in given and _may_drift(given):
            choice.fitting["drift"] = True
        choice.reasons.append(
            "Strengths change with time, so a timeline follows each item from period to period."
        )
        return
    if given.get("time"):
        choice.reading["time"] = None
        choice.contents = load(choice.reading)
        why = "Only a timeline uses the times" if is_static else "The times span no more than a year"
        choice.reasons.append(f"{why}, so all the results count alike. For a timeline, give --period.")
    if not given.keys() & _OTHER_MODELS and choice.sets[0].matches.line_ups is not None:
        choice.fitting["plain"] = True
        choice.reasons.append("Each player has their own strength, and a side's log strength is their sum.")
    elif not given.keys() & _OTHER_MODELS and given.get("sweep", "fast") == "fast":
        choice.fitting["spread"] = "learned"
        choice.reasons.append("Each item has its own strength, since real items are never exactly equal.")


def _may_drift(given: Mapping[str, Any]) -> bool:
    return isinstance(given.get("ladder"), DriftTimeline) or not any(map(given.get, _OF_LADDERS))


def _period(choice: Choice, given: Mapping[str, Any]) -> str | None:
    """Name the length of a timeline's periods, if its data have times and are not linked data sets."""
    if not choice.is_timeline or choice.sets[0].matches.time is None:
        return None
    earlier = given.get("ladder")
    return given.get("period") or (earlier.settings.period if isinstance(earlier, Result) else "year")


def _spans_years(data: Comparisons) -> bool:
    rows = data.matches
    if rows.time is None or not rows.periods:
        return rows.time is not None and np.ptp(rows.time) > 366
    years = [re.search(r"(?<!\d)[12]\d{3}(?!\d)|^\d\d[-/]\d\d$", name) for name in rows.periods]
    return all(years) and len({year[0] for year in years if year}) > 1


def _choose_home(choice: Choice) -> None:
    hosting = [data for data in choice.sets if data.hosted.any()]
    sides, (won, lost, _) = sides_of(*choice.sets), home_record(choice.sets)
    # The order of the columns may mean nothing. Pairs are counted, since one pair's games go together.
    ahead = np.concatenate([(data.first_wins - data.second_wins)[data.hosted] for data in choice.sets])
    if not won + lost or (sides == LISTED and not has_clear_edge(sum(ahead > 0), sum(ahead < 0))):
        return
    if may_be_sorted_by_result(choice.sets):
        choice.reasons.append(f"The sides may be sorted by result, so no {sides.edge} is learned.")
    elif len(hosting) < len(choice.sets):
        choice.reasons.append(f"Some data sets have no home side, so no {sides.edge} is learned.")
    elif min(map(own_share_of_venue, hosting)) < (0.1 if sides == HOME else OWN_VENUE):
        choice.reasons.append(
            f"The same items are mostly {sides.at_first}, so {sides.edge} cannot be told from strength."
        )
    else:
        choice.fitting["home"] = True
        choice.reasons.append(
            f"{capitalised(sides.first)} won {won / (won + lost):.0%} of the decided matches, so the effect "
            f"of {sides.being_first} is learned apart from the strengths."
        )


def _choose_ties(choice: Choice) -> None:
    tied = sum(data.n_ties for data in choice.sets)
    share = tied / max(tied + sum(data.n_decisive for data in choice.sets), 1)
    if tied < _FEWEST_TIES or share < MANY_TIES or not all(data.n_decisive for data in choice.sets):
        return
    if choice.sets[0].rankings:
        choice.fitting["ties"] = "drop"
        choice.reasons.append(f"{share:.0%} of the pairs have equal scores, and those pairs are left out.")
    else:
        choice.fitting["ties"] = "model"
        choice.reasons.append(f"{share:.0%} of the matches are ties, so the chance of a tie is learned.")


def _likelihood(choice: Choice, given: Mapping[str, Any]) -> Likelihood:
    options = {**given, **choice.fitting}
    return Likelihood(bool(options.get("home")), options.get("ties", "half"))


def _choose_margins(choice: Choice, load: Load, given: Mapping[str, Any]) -> None:
    period = _period(choice, given)
    misled = [margins_mislead(data, _likelihood(choice, given), period) for data in choice.sets]
    choice.reading["margins"] = 2 * sum(misled) < len(misled)
    if choice.reading["margins"]:
        choice.reasons.append("The results come with scores or grades, so a wide win counts for more.")
    else:
        choice.contents = load(choice.reading)
        choice.reasons.append(f"{MISLEADING}, so only who won is used.")


def _choose_weights(choice: Choice, load: Load, given: Mapping[str, Any]) -> None:
    likelihood = _likelihood(choice, given)

    def usual(source: str) -> list[str]:
        """List the columns of this source that at least half of the data sets show but do not use."""
        counts = Counter(
            one.column for found in each for one in found if one.source == source and not one.applied
        )
        return [column for column, count in counts.items() if 2 * count >= len(each)]

    def suits_all(source: str, contents: Contents) -> bool:
        return all(can_learn(data, likelihood, source) for data in contents.sets.values())

    def assessed(contents: Contents) -> list[tuple[Dependence, ...]]:
        period, is_discounted = _period(choice, given), bool(given.get("discount"))
        settings = Settings(likelihood=Likelihood(discount=is_discounted), period=period)
        sets = [discounted(data, settings) for data in contents.sets.values()]
        if period:
            return [assess_stays(data, likelihood, period, most=2) for data in sets]
        return [assess(data, likelihood, pairs=not choice.is_timeline, most=2) for data in sets]

    each = assessed(choice.contents)
    columns = [] if "cluster" in given else usual("cluster")[:2]
    for cluster in [tuple(columns)] * (len(columns) == 2) + columns[:1]:
        if not suits_all("cluster", clustered := load(choice.reading | {"cluster": cluster})):
            continue
        found = [] if choice.is_timeline and isinstance(cluster, str) else assessed(clustered)
        # A second column may only repeat the first, as a prompt's text repeats its number.
        if isinstance(cluster, str) or any(
            x.source == CROSSED and x.effective < ENOUGH for x in chain(*found)
        ):
            choice.reading["cluster"], choice.contents, each = cluster, clustered, found
            names = " or ".join(map(quoted, [cluster] if isinstance(cluster, str) else cluster))
            choice.reasons.append(f"Results with the same {names} go together, so they count for less.")
            break
    if "matchups" not in given and usual("matchups") and suits_all("matchups", choice.contents):
        choice.fitting["matchups"] = True
        choice.reasons.append(
            "Some pairs do better or worse against each other than their strengths say, so each pair has its "
            "own edge, and many meetings of one pair count for less."
        )


def schedule_hint(fits: Collection[Result]) -> list[str]:
    """Suggest the schedule's prior, if the strong mostly meet the strong."""

    def likeness(fit: Result) -> float:
        rows, strengths = fit.data.pairs, fit._mean_strengths()
        first, second = strengths[rows.first], strengths[rows.second]
        (own, shared), _ = np.cov(np.r_[first, second], np.r_[second, first], aweights=np.tile(rows.games, 2))
        return shared / (own + 1e-12)

    has_teams = any(fit.data.matches.line_ups is not None for fit in fits)
    if has_teams or any(
        model_of(x.settings).has_periods or x.settings.schedule or x.data.rankings for x in fits
    ):
        return []
    hint = "The strong mostly meet the strong here. --plain --schedule uses that, and may predict better."
    return [hint] * bool(np.median(list(map(likeness, fits))) > _LIKE_MEETS_LIKE)


def season_hint(fits: Collection[Result]) -> list[str]:
    """Suggest seasons in place of years, if a tenth of their games fall on each side of a new year."""
    fit = next(iter(fits))
    if fit.settings.period != "year" or (rows := fit.data.matches).periods or rows.time is None:
        return []
    try:
        seasons = Seasons.of(with_seasons(fit.data).reading.season_dates)
    except InputError:
        return []
    games = pd.Series(rows.games).groupby([seasons.count(rows.time), Regular("year").count(rows.time)]).sum()
    in_main_year = games.groupby(level=0).max() / games.groupby(level=0).sum()
    hint = "The seasons run across the new year, which cuts each in two. --period season keeps them whole."
    return [hint] * bool(in_main_year.median() <= 0.9 and seasons.years == 1)


def command(words: Iterable[object]) -> str:
    return " ".join(map(shell_word, ["btsbm", "fit", *words]))
