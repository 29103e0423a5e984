"""What the page needs to work out P(A beats B).

The page gets the draws, not a table of pairs, which would grow with the square of the items. It knows only
that a side's lead adds to its log odds. What home advantage, ties, facts and contexts add to those comes from
the functions that `predict` calls.
"""

import base64
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..base.text import printable
from ..model.terms import log_chances
from ..model.terms.base import Design
from ..posterior.draws import effects
from ..posterior.result import Result
from .words import groups

MOST_BYTES = 24_000_000  # before compression: room for 4,000 draws of 5,000 items in up to 250 blocks
MOST_FACTS = 1_000_000  # differences of facts: one for each pair of items and each coefficient
VENUES = np.array([0, 1, -1])  # in the order of the page's choices


def picker_data(fit: Result) -> dict[str, Any]:
    """Plain JSON. Past `MOST_BYTES` the draws are thinned evenly, and past `MOST_FACTS` weak items go."""
    rows, items = fit.data.matches, fit._strongest_first()
    if has_facts := any(one.is_fact for one in rows.covariates):
        items = items[: max(2, math.isqrt(MOST_FACTS // len(rows.entries)))]
    n, (labels, blocks) = len(items), fit._grouped(slice(None))
    sizes = (~np.isnan(blocks)).sum(axis=1)
    label_type = np.min_scalar_type(sizes.max() - 1).newbyteorder("<")
    size = sizes.size * n * (label_type.itemsize + 4 * bool(rows.contexts)) + 4 * sizes.sum()
    kept = slice(None, None, math.ceil(size / MOST_BYTES))
    blocks, parameters = blocks[kept], fit._parameters_in(kept)
    win, tie, loss = log_chances(np.zeros((len(VENUES), len(blocks))), parameters, Design(VENUES))
    data = {
        "names": [printable(fit.items[item]) for item in items],
        "groups": groups(fit)[items].tolist(),
        "draws": len(blocks),
        "total": sizes.size,
        "labelBytes": label_type.itemsize,
        "labels": _packed(labels[kept][:, items].T, label_type),  # (item, draw)
        "sizes": _packed(sizes[kept], "<u4"),
        "blocks": _packed(blocks[~np.isnan(blocks)]),  # each draw's K log strengths, end to end
        "winOdds": _packed(win - np.logaddexp(tie, loss)),  # (venue, draw) log odds between equals
        "lossOdds": _packed(loss - np.logaddexp(tie, win)),
    }
    if rows.contexts:
        data["offsets"] = _packed(effects.usual_offsets(fit)[items, kept])  # (item, draw)
    if has_facts:
        differences = effects.circumstances(fit, np.repeat(items, n), np.tile(items, n), {}).values
        data["differences"] = _packed(np.asarray(differences))  # (item, item, entry)
        data["coefficients"] = _packed(parameters["coefficient"])  # (draw, entry)
    return data


def _packed(values: np.ndarray, dtype: DTypeLike = "<f4") -> str:
    # An item's labels hold runs but no longer patterns, so a search for those would be wasted.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(values.astype(dtype).tobytes()) + packer.flush()).decode()
