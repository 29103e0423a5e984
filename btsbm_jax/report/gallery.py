"""Which figures a report holds, drawn as images to embed."""

import base64
import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..posterior.fit import Fit
from . import plot
from .summaries import credible_ball

DPI = 144
SCALE = 0.75  # screen pixels for each pixel of an image
ROWS, BRIEF_ROWS = 130, 30  # in a figure that lists items; the table has them all
MOST_FOR_ALL_PAIRS = 2_000  # items; co-clustering needs every pair of them
BOUNDS = {
    "upper": "with the fewest blocks",
    "lower": "with the most blocks",
    "horizontal": "that differs most",
}

Entry = tuple[Callable[..., object], str]


@dataclass(frozen=True)
class Picture:
    source: str
    width: int
    height: int
    caption: str


def pictures_of_one(fit: Fit, *, brief: bool = False) -> list[Picture]:
    entries = _main(fit, BRIEF_ROWS) if brief else [*_main(fit, ROWS), *_further(fit)]
    return [_render(partial(draw, fit), caption) for draw, caption in entries]


def pictures_of_many(fits: Mapping[str, Fit]) -> list[Picture]:
    return [_render(partial(draw, fits), caption) for draw, caption in _across(fits)]


def _main(fit: Fit, rows: int) -> Iterator[Entry]:
    yield plot.k_posterior, "The number of tiers, before seeing the data (line) and after (bars)."
    if fit.k_posterior().mode > 1:
        yield plot.block_win_probabilities, "The chance that an item of one tier beats one of another."
    yield (
        partial(plot.strengths, top=rows),
        "Strength on the log scale, averaged over every number of tiers. A lead of 0.7 doubles the odds.",
    )


def _further(fit: Fit) -> Iterator[Entry]:
    if fit.k_posterior().mode > 1:
        yield partial(plot.membership, top=ROWS), "Each item's chance of being in each tier."
    yield partial(plot.ranks, top=ROWS), "Each item's rank. Items in one tier share the mean of its places."
    yield (
        partial(plot.win_matrix, order_by="rank" if "rank" in fit.data.facts else None),
        "The data: who beat whom, and how many matches each item played.",
    )
    yield plot.partition_matrix, "The results, sorted by the grouping of least expected error (VI)."
    ball = credible_ball(fit)
    for which, kind in BOUNDS.items():
        if not getattr(ball, which).equals(ball.estimate):
            caption = f"The same results under a grouping {kind}, of the 95% of draws nearest the estimate."
            yield partial(plot.partition_matrix, which=which), caption
    if len(fit.items) <= MOST_FOR_ALL_PAIRS:
        yield plot.co_clustering, "The chance that two items are in the same tier."
    if pairs := len(fit.settings.likelihood.observed(fit.data).first):
        yield (
            partial(plot.predictive_check, draws=min(max(10_000_000 // pairs, 40), 200)),
            "The model replays every match. If it suits the data, few records fall outside their lines.",
        )
    for quantity in ("K", *fit.parameters().index):
        yield partial(plot.trace, quantity=quantity), "Chains that have converged overlap and do not drift."


def _across(fits: Mapping[str, Fit]) -> Iterator[Entry]:
    yield plot.k_by_season, "The probability of each number of tiers."
    yield plot.top_block_size, "How many items share the top tier."
    yield plot.top_block_probability, "Each item's chance of being in the top tier."
    yield plot.balance, "1 means tiers of equal size. Near 0, one tier holds almost every item."
    yield partial(plot.balance, measure="top_share"), "1 means that half the items are in the top tier."
    if leader := _most_often_on_top(fits):
        yield partial(plot.item_tier, item=leader), "The path of the item that was in the top tier most."


def _most_often_on_top(fits: Mapping[str, Fit]) -> str | None:
    """Of the items in more than one data set, if there are any."""
    chances = pd.concat([fit.top_block_probability() for fit in fits.values()]).groupby(level=0)
    totals = chances.sum()[chances.size() > 1]
    return str(totals.idxmax()) if len(totals) else None


def _render(draw: Callable[..., object], caption: str) -> Picture:
    figure = Figure(dpi=DPI)
    draw(ax=figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    # A palette makes the file a third of the size, and these figures have few colours.
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(png := io.BytesIO(), "png")
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return Picture(source, round(image.width * SCALE), round(image.height * SCALE), caption)
