"""Filling the report's templates. Every value is escaped unless a template says otherwise."""

import base64
import hashlib
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ..base.errors import DataWarning
from ..base.text import counted, percent, printable
from ..posterior.draws.prediction import forecast
from ..posterior.fit import Fit
from ..posterior.overview import overview
from ..posterior.timeline.result import Timeline
from ..version import __version__
from . import careers, words
from .effects import held_level, listings
from .figures.style import TIERS
from .gallery import pictures_of_many, pictures_of_one
from .leaderboard import leaderboard, places
from .paths import paths
from .picker import picker_data
from .summaries import top_tier_chances

Link = tuple[str, str]  # its text and its address

MOST_FIXTURES = 500
LEADERS = 25  # in the chart of the top tier


def page_of_one(
    fit: Fit,
    title: str,
    k: int | None = None,
    links: Mapping[str, Link] | None = None,
    *,
    brief: bool = False,
) -> str:
    table = leaderboard(fit, k, "elo")
    fixtures = pd.DataFrame(fit.data.reading.fixtures[:MOST_FIXTURES], columns=["first", "second", "venue"])
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the page has its own cautions
        odds = (
            forecast(fit, fixtures).assign(hosted=fixtures["venue"]).to_dict("records")
            if len(fixtures)
            else []
        )
    return _fill(
        "one.html",
        title=title,
        sentence=words.sentence(fit, k),
        links=links or {},
        cautions=words.run_cautions(fit),
        warnings=words.data_cautions(fit),
        tiers=_by_tier(table),
        has_ties=fit.data.n_ties > 0,
        picker=picker_data(fit),
        effects=listings(fit, k),
        level=held_level(fit),
        chosen=[fit.items.index(item) for item in table.index[:2]],
        fixtures=odds,
        unplayed=len(fit.data.reading.fixtures),
        notes=words.notes(fit),
        pictures=pictures_of_one(fit, brief=brief),
        brief=brief,
    )


def page_of_timeline(fit: Timeline, title: str) -> str:
    period = careers.period_of(fit, None)
    return _fill(
        "timeline.html",
        title=title,
        sentence=careers.sentence(fit),
        links={},
        cautions=words.run_cautions(fit),
        warnings=words.data_cautions(fit),
        careers=careers.careers(fit),
        period=period,
        tiers=_by_tier(careers.leaderboard(fit, period, "elo")),
        has_ties=fit.data.n_ties > 0,
        effects=[careers.by_period(fit), careers.rises_and_falls(fit), *listings(fit)],
        notes=words.method(fit),
        pictures=[],
        brief=False,
    )


def _by_tier(table: pd.DataFrame) -> list[list[dict[Any, Any]]]:
    """A leaderboard's rows, with where each interval lies along the column."""
    low, high = table["lower"].min(), table["upper"].max()
    along = 100 * (table[["lower", "strength", "upper"]] - low + 1) / (high - low + 2)
    table = table.join(along.add_prefix("at_")).rename_axis("name").reset_index()
    return [rows.to_dict("records") for _, rows in table.groupby("tier")]


def page_of_many(fits: Mapping[str, Fit], title: str, links: Mapping[str, str]) -> str:
    table = overview(fits)
    rows = [
        {
            **row,
            "name": name,
            "link": links.get(str(name)),
            "top_tier": list(map(printable, row["top_tier"])),
            "weak": words.top_is_weak(fit),
        }
        for (name, fit), row in zip(fits.items(), table.to_dict("records"), strict=True)
    ]
    low, high = table["k_mode"].min(), table["k_mode"].max()
    tiers = counted(low, "tier") if low == high else f"{low} to {high} tiers"
    chances = top_tier_chances(fits, LEADERS)
    leader = chances.sum(axis=1).idxmax()
    return _fill(
        "many.html",
        title=title,
        sentence=f"The {len(fits):,} data sets most likely have {tiers} each, "
        f"and {printable(leader)} is in the top one most often.",
        links={},
        cautions=words.cautions_across(fits),
        warnings=[],
        chances=dict(zip(chances.index, chances.fillna(-1).to_numpy().tolist(), strict=True)),
        paths=paths(fits, links) | {"first": printable(leader)},
        rows=rows,
        headings=words.headings(fits),
        learned={name: fit.parameters().to_dict("index") for name, fit in fits.items()},
        notes=words.notes_across(fits),
        pictures=pictures_of_many(fits),
        brief=False,
    )


def _fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(printable=printable, percent=percent)
    folder = files(__package__) / "templates"
    script = "".join(
        (folder / name).read_text("utf-8") for name in ("page.js", "picker.js", "paths.js", "careers.js")
    )
    environment.globals.update(
        counted=counted,
        some=words.some,
        places=places,
        colours=TIERS,
        version=__version__,
        style=(folder / "page.css").read_text("utf-8"),
        script=script,
        # The page's policy lets only this script run, whatever a name may hold.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return environment
