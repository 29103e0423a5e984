"""Which figures a report holds, drawn as images to embed."""

import base64
import io
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ..posterior.answer import answer_of
from ..posterior.fit import Fit
from ..posterior.result import Result
from ..posterior.tiered import Tiered
from ..posterior.wording import wording_of
from . import plot, words
from .effects import listings

DPI = 144
SCALE = 0.75  # screen pixels for each pixel of an image

BLOCKS = (
    "Blocks are not the leaderboard's tiers. They are the model's groups, whose items may differ, so one "
    "block can span many tiers. One block means that the ratings run smoothly from the best to the worst."
)

Entry = tuple[Callable[..., object], str]


@dataclass(frozen=True)
class Picture:
    source: str
    width: int
    height: int
    caption: str
    part: str  # the part of the page that it goes in


def pictures_of_one(fit: Fit, *, brief: bool = False) -> list[Picture]:
    pictures = _pictures(fit, _how_sure(fit), "sure")
    return pictures if brief else pictures + _pictures(fit, _checks(fit, "K"), "checks")


def picture_of_gaps(fit: Result, k: int | None) -> Picture | None:
    """Draw the figure of gaps, or return None unless this is a spread fit."""
    verdict = answer_of(fit).gaps
    return verdict and picture(partial(plot.gaps, fit, k, scale="elo"), verdict.message, "gaps")  # type: ignore[arg-type]


def picture_of_tiers(fit: Tiered, k: int | None) -> Picture:
    """The figure for a paper, enlarged for a screen."""
    alike = "are level, as far as the data show" if answer_of(fit).tiers_are_blocks else "may still differ"
    caption = f"The items in their tiers. Those of one tier {alike}."
    return picture(partial(plot.tiers, fit, k), caption, "opening", dpi=2 * DPI, scale=0.5)


def illustrated_effects(fit: Result, k: int | None) -> list[dict[str, object]]:
    """The tables of effects. The first is of any covariates, and has their figure."""
    tables = [one._asdict() for one in listings(fit, k)]
    if fit.coefficients:
        caption = "The effects on one scale: what a side gains when it is ahead by a typical difference."
        tables[0]["picture"] = picture(partial(plot.covariate_effects, fit), caption, "effects")
    return tables


def pictures_of_baseline(fit: Result) -> list[Picture]:
    return _pictures(fit, _checks(fit), "checks")


def pictures_of_many(fits: Mapping[str, Tiered]) -> list[Picture]:
    """Draw the figures across fits. They show blocks, so there are none if tiers follow another rule."""
    return _pictures(fits, _across(), "sure") if words.unit(*fits.values()) == "tier" else []


def _pictures(fit: Result | Mapping[str, Result], entries: Iterator[Entry], part: str) -> list[Picture]:
    return [picture(partial(draw, fit), caption, part) for draw, caption in entries]


def _how_sure(fit: Fit) -> Iterator[Entry]:
    caption = f"The number of {words.unit(fit)}s, before seeing the data (line) and after (bars)."
    are_tiers = answer_of(fit).tiers_are_blocks
    yield plot.k_posterior, caption if are_tiers else f"{caption} {BLOCKS}"
    if fit.k_posterior().mode > 1 and are_tiers:
        beats = wording_of(fit.data).beats
        yield plot.block_win_probabilities, f"The chance that an item of one tier {beats} one of another."


def _checks(fit: Result, *traced: str) -> Iterator[Entry]:
    wording = wording_of(fit.data)
    if pairs := len(fit.settings.likelihood.observed(fit.data).first):
        check = partial(plot.predictive_check, draws=min(max(10_000_000 // pairs, 40), 200))
        caption = f"The model replays {wording.every_pair}. "
        caption += "If it suits the data, the real upsets lie within the bars."
        if answer_of(fit).weights:
            caption += f" The replays treat {wording.pairs} as independent, so here they may not."
        yield check, caption
    for quantity in (*traced, *words.explained(fit)):
        yield partial(plot.trace, quantity=quantity), "Chains that have converged overlap and do not drift."


def _across() -> Iterator[Entry]:
    yield plot.k_by_season, "The probability of each number of tiers."
    yield plot.top_block_size, "How many items share the top tier."
    yield plot.balance, "1 means tiers of equal size. Near 0, one tier holds almost every item."
    yield partial(plot.balance, measure="top_share"), "1 means that half the items are in the top tier."


def picture(
    draw: Callable[..., object], caption: str, part: str, dpi: int = DPI, scale: float = SCALE
) -> Picture:
    figure = Figure(dpi=dpi)
    draw(ax=figure)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = _with_palette(Image.fromarray(np.asarray(canvas.buffer_rgba())))
    image.save(png := io.BytesIO(), "png")
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return Picture(source, round(image.width * scale), round(image.height * scale), caption, part)


def _with_palette(image: Image.Image) -> Image.Image:
    """Convert an image to a palette, which makes the file a third of the size."""
    image = image.convert("RGB").quantize(method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    palette[palette.min(axis=1) >= 253] = 255  # this quick method averages the white with its neighbours
    image.putpalette(palette.tobytes())
    return image
