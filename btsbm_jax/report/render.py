"""Filling the report's templates. Every value is escaped unless a template says otherwise."""

import base64
import hashlib
from collections.abc import Mapping
from functools import cache, singledispatch
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..base.text import counted, percent, printable
from ..data.sides import sides_of
from ..model.kinds import model_of
from ..posterior.answer import answer_of
from ..posterior.fit import Fit
from ..posterior.overview import overview
from ..posterior.result import Result
from ..posterior.rules import ByDifference
from ..posterior.tiered import Tiered
from ..posterior.timeline.period import OnePeriod
from ..posterior.timeline.questions import AnyTimeline
from ..posterior.wording import record_cell, wording_of
from ..version import __version__
from . import across, board, careers, judges, league, matchups, words
from .effects import Listing, held_level
from .figures.style import TIERS
from .gallery import (
    illustrated_effects,
    picture_of_gaps,
    picture_of_tiers,
    pictures_of_baseline,
    pictures_of_many,
    pictures_of_one,
)
from .picker import picker_data
from .series import Seasons, paths, top_tier_chances

Link = tuple[str, str]  # its text and its address

LEADERS = 25  # the items in the chart of the top tier


def page_of_one(
    fit: Result, title: str, k: int | None, links: Mapping[str, Link], *, brief: bool, **of_league: Any
) -> str:
    """The report of one fit, of any kind. `of_league` are the options of `league.section`."""
    standings = league.section(fit, **of_league)
    answer = answer_of(fit, k)
    table = fit.leaderboard(answer.in_period(None).k, "elo")
    wording = wording_of(fit.data)
    shared = {
        "wording": wording,
        "record": wording.record_headings(has_ties=fit.data.n_ties > 0),
        "opening": picture_of_tiers(fit, k) if wording.opens_on_figure and isinstance(fit, Tiered) else None,
        "gaps": picture_of_gaps(fit, k),
        "has_blocks": model_of(fit.settings).is_tiered,
        "title": title,
        "sentence": league.favourite(standings) + words.sentence(fit, k),
        "links": links,
        "dependence": answer.unheeded,
        "cautions": words.run_cautions(fit),
        "warnings": words.data_cautions(fit),
        "board": board.for_page(answer.in_period(None), table),
        "by_tier": not isinstance(answer.rule, ByDifference),
        "has_ties": fit.data.n_ties > 0,
        "effects": illustrated_effects(fit, k),
        "judges": _of_judges(fit),
        "notes": words.notes(fit, k),
        "findings": answer.findings,
        "methods": fit.methods(),
        "standings": standings,
        "brief": brief,
    }
    return fill(**shared | table.attrs | _own_parts(fit, k, brief))


def _of_judges(fit: Result) -> Listing | None:
    if not fit.data.votes:
        return None
    listing = judges.listing(fit)
    return listing._replace(note=f"{printable(answer_of(fit).judges)} {listing.note}")


@singledispatch
def _own_parts(fit: Result, k: int | None, brief: bool) -> dict[str, Any]:
    """Return the template and the values that only this kind of fit has. The default is a baseline's."""
    return _odds(fit) | {"pictures": pictures_of_baseline(fit)}


@_own_parts.register
def _of_blocks(fit: Fit, k: int | None, brief: bool) -> dict[str, Any]:
    parts = _odds(fit) | {"pictures": pictures_of_one(fit, brief=brief)}
    if answer_of(fit).tiers_are_blocks and not brief:
        parts["notes"] = words.notes(fit) | {"Credible ball": words.other_groupings(fit)}
    return parts


@_own_parts.register
def _of_timeline(fit: AnyTimeline, k: int | None, brief: bool) -> dict[str, Any]:
    periods = [careers.by_period(fit, k), careers.rises_and_falls(fit, k, "elo")]
    past = careers.past_boards(fit, k)
    return _odds(fit, answer_of(fit, k).history.ahead, {one["number"]: one["offered"] for one in past}) | {
        "past": past,
        "template": "timeline.html",
        "careers": careers.careers(fit, k),
        "periods": periods,
        "pictures": [],
    }


def _odds(fit: Result, ahead: OnePeriod | None = None, boards: Any = None) -> dict[str, Any]:
    """Any matchups, the head-to-head picker and the fixtures. A timeline gives its next period."""
    return league.fixtures(fit) | {
        "template": "one.html",
        "ahead": ahead.period if ahead else "",
        "matchups": matchups.section(fit),
        "picker": picker_data(ahead or fit, boards),
        "items": len(fit.items),
        "likelihood": fit.settings.likelihood,
        "sides": sides_of(fit.data),
        "level": held_level(fit),
    }


def page_of_many(fits: Mapping[str, Tiered], title: str, links: Mapping[str, str]) -> str:
    table = overview(fits)
    rows = table.to_dict("records")
    for row, (name, fit) in zip(rows, fits.items(), strict=True):
        row["top_tier"] = list(map(printable, row["top_tier"]))
        row.update({"name": name, "link": links.get(str(name)), "weak": words.top_is_weak(fit)})
        row.update({"is_cut": not answer_of(fit).tiers_are_blocks, "verdict": answer_of(fit).gaps})
    chances = top_tier_chances(Seasons(fits), LEADERS)
    leader = chances.sum(axis=1).idxmax()
    return fill(
        "many.html",
        title=title,
        sentence=across.sentence_across(fits, leader),
        links={},
        dependence=across.dependence_across(fits),
        cautions=across.cautions_across(fits),
        warnings=[],
        chances=dict(zip(chances.index, chances.fillna(-1).to_numpy().tolist(), strict=True)),
        paths=paths(fits, links) | {"first": printable(leader)},
        rows=rows,
        wording=wording_of(*(fit.data for fit in fits.values())),
        headings=words.headings(fits),
        learned={name: fit.parameters().to_dict("index") for name, fit in fits.items()},
        notes=across.notes_across(fits),
        pictures=pictures_of_many(fits),
        has_blocks=any(model_of(fit.settings).has_blocks for fit in fits.values()),
        brief=False,
    )


def compile_templates(main: str) -> None:
    """Compile this template and those that it uses ahead of time, so that the first page is quicker."""
    for name in (main, "base.html", "parts.html", "board.html", "odds.html"):
        _environment().get_template(name)


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # folding constants takes longer than it saves
    )
    environment.filters.update(printable=printable, percent=percent, record_cell=record_cell)
    folder = files(__package__) / "templates"
    scripts = "page.js", "picker.js", "paths.js", "careers.js"
    script = "".join((folder / name).read_text("utf-8") for name in scripts)
    environment.globals.update(
        counted=counted,
        some=words.some,
        places=words.places,
        colours=TIERS,
        version=__version__,
        style="".join((folder / name).read_text("utf-8") for name in ("page.css", "standings.css")),
        script=script,
        # The page's policy lets only this script run, whatever a name may hold.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return environment
