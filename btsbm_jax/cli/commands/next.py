"""`btsbm next`."""

from argparse import Namespace
from dataclasses import replace
from typing import cast

import pandas as pd

from ...base.errors import whole_number
from ...posterior.answer import answer_of
from ...posterior.tiered import Tiered
from .. import inputs, ranking, saved, terminal

_TARGET = 0.9


def run(arguments: Namespace) -> int:
    count, fit = whole_number("-n", arguments.n, 1), saved.one_fit(arguments)
    fit = answer_of(fit).in_period(arguments.period).fit
    fixtures = inputs.fixtures(replace(fit.data, matches=fit.data.pairs), arguments)
    allowed = None if fixtures is None else pd.crosstab(fixtures["first"], fixtures["second"]) > 0
    table = cast(Tiered, fit).next_pairs(count, allowed=allowed, focus=arguments.focus)
    ranking.warn_of_dependence(fit)
    reliability, more = fit.reliability(_TARGET)
    reached = f"{reliability:.2f}, which reaches {_TARGET}"
    if more:
        unit = "rankings" if fit.data.rankings else "comparisons"
        needed = (
            f"About {float(f'{more:.2g}'):,.0f} more {unit} would"
            if more < 1e9
            else f"No number of {unit} may"
        )
        reached = f"{reliability:.2f}. {needed} bring it to {_TARGET}"
    if arguments.json:
        terminal.as_json(table.to_dict("records"))
        return 0
    rows = [[first, second, f"{gain:.4f}"] for first, second, gain in table.itertuples(index=False)]
    terminal.table(["First", "Second", "Gain"], rows, "<<>")
    terminal.say()
    about = "the tiers" if answer_of(fit).has_equals else "the order"
    terminal.entry("Gain", f"bits that the result is expected to tell about {about}, after the rows above")
    terminal.entry("Reliability", reached)
    return 0
