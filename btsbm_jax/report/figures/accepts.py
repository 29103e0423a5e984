"""What each figure accepts: one check, and one description of the arguments that figures share."""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import wraps
from typing import NamedTuple, ParamSpec

from matplotlib.axes import Axes

from ...base.errors import InputError
from ...data.comparisons import Comparisons
from ...posterior.fit import Fit
from ...posterior.result import Result
from ...posterior.tiered import Tiered
from ...posterior.timeline.result import Timeline

P = ParamSpec("P")
_ADVICE = "Any one fit can have a report, and the figures strengths, ranks and predictive_check"
_SHARED = {
    "top": "The most items to show.",
    "apart": "The chance of a win that makes a difference matter, as in `Fit.tiers`.",
    "shares": "The share of the items in each tier, in place of `apart`.",
    "period": "Of a timeline: its name, or a date in it. By default it is the last.",
    "ax": "Axes, an empty Figure to size and fill, or None for a new pyplot figure.",
}
_ENDING = """Returns
-------
Axes

Raises
------
InputError
    If the fit or an option does not suit this figure."""


class Accepts(NamedTuple):
    """A figure's decorator. It checks the first argument, and completes the docstring."""

    what: str
    kinds: tuple[type, ...] = ()
    several: tuple[type, ...] = ()  # the kinds of fit that are also accepted in a dict

    def check(self, given: object) -> None:
        is_several = self.several and isinstance(given, Mapping) and given
        for one in given.values() if is_several else [given]:  # type: ignore[attr-defined]
            if not isinstance(one, self.several if is_several else self.kinds):
                message = f"expected {self.what}, not a {type(one).__name__}"
                if isinstance(one, Result):
                    message += f". {_ADVICE}"
                raise InputError(message)

    def __call__(self, draw: Callable[P, Axes]) -> Callable[P, Axes]:
        signature = inspect.signature(draw)
        first, *_ = signature.parameters

        @wraps(draw)
        def checked(*args: P.args, **kwargs: P.kwargs) -> Axes:
            self.check(signature.bind(*args, **kwargs).arguments[first])
            return draw(*args, **kwargs)

        summary, _, own = (inspect.getdoc(draw) or "").partition("\n\nParameters\n----------\n")
        texts = {first: f"{self.what[0].upper()}{self.what[1:]}.", **_SHARED}
        texts.update(re.findall(r"^(\w+)\n    (.*(?:\n .*)*)", own, re.MULTILINE))
        described = "".join(f"{name}\n    {texts.get(name, '')}\n" for name in signature.parameters)
        checked.__doc__ = f"{summary}\n\nParameters\n----------\n{described}\n{_ENDING}"
        return checked


any_fit = Accepts("a Fit, a baseline or a Timeline", (Result,))
fit_or_data = Accepts("a Fit, a baseline, a Timeline or just the data", (Result, Comparisons))
tiered_fit = Accepts("a Fit or a baseline, which has one set of tiers", (Tiered,))
block_fit = Accepts("a Fit, from bt.fit or bt.load, which has blocks", (Fit,))
timeline = Accepts("a Timeline", (Timeline,))
several_fits = Accepts(
    "a dict of one or more fits with tiers, by name and in order, as bt.fit_many gives", several=(Fit,)
)
fits_or_timeline = Accepts(f"a Timeline, or {several_fits.what}", (Timeline,), (Fit,))
several_tiered = several_fits._replace(several=(Tiered,))
