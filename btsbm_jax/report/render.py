"""Filling the report's templates. Every value is escaped unless a template says otherwise."""

import base64
import hashlib
from collections import Counter
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.colors import to_hex

from ..data.text import counted, percent, printable
from ..posterior.fit import Fit
from ..posterior.overview import overview
from ..version import __version__
from . import words
from .figures.style import tier_colours
from .gallery import pictures_of_many, pictures_of_one
from .picker import picker_data
from .summaries import summary


def page_of_one(fit: Fit, name: str, *, brief: bool = False) -> str:
    table, tiers = summary(fit), words.members(fit)
    return _fill(
        "one.html",
        name=name,
        headline=words.headline(fit),
        how_many=words.how_many(fit),
        cautions=words.run_cautions(fit) + words.data_cautions(fit),
        tiers=tiers,
        colours=[to_hex(colour) for colour in tier_colours(len(tiers))],
        notes=words.notes(fit),
        rows=list(table.itertuples()),
        has_ties=fit.data.n_ties > 0,
        picker=picker_data(fit),
        chosen=[fit.items.index(item) for item in table.index[:2]],
        pictures=pictures_of_one(fit, brief=brief),
        brief=brief,
    )


def page_of_many(fits: Mapping[str, Fit], links: Mapping[str, str]) -> str:
    table = overview(fits)
    rows = [
        {
            **row,
            "name": name,
            "link": links.get(str(name)),
            "top_tier": words.some(list(map(printable, row["top_tier"])), 4),
            "parameters": fit.parameters().to_dict("index"),
        }
        for (name, fit), row in zip(fits.items(), table.to_dict("records"), strict=True)
    ]
    low, high = table["k_mode"].min(), table["k_mode"].max()
    tiers = counted(low, "tier") if low == high else f"{low} to {high} tiers"
    modes = sorted(Counter(table["k_mode"]).items())
    how_many = words.some([f"{counted(k, 'tier')} in {count:,} of them" for k, count in modes], 5)
    return _fill(
        "many.html",
        name="",
        headline=f"The {len(fits):,} data sets most likely have {tiers} each.",
        how_many=f"The best estimate is {how_many}.",
        cautions=words.cautions_across(fits),
        notes=words.notes_across(fits),
        rows=rows,
        symbols=list(words.headings(fits).items()),
        pictures=pictures_of_many(fits),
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
    script = "".join((folder / name).read_text("utf-8") for name in ("page.js", "picker.js"))
    environment.globals.update(
        counted=counted,
        some=words.some,
        version=__version__,
        style=(folder / "page.css").read_text("utf-8"),
        script=script,
        # The page's policy lets only this script run, whatever a name may hold.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    return environment
