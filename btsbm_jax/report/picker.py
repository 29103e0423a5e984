"""What the page needs to work out P(A beats B).

The page gets the draws, not a table of pairs: a table grows with the square of the items, and the draws
give any pair at any venue by the same sum as `Fit.predict`.
"""

import base64
import math
import zlib
from typing import Any

import numpy as np

from ..base.text import printable
from ..posterior.fit import Fit
from .words import groups

MOST_BYTES = 24_000_000  # before compression: room for 4,000 draws of 5,000 items in up to 250 blocks


def picker_data(fit: Fit) -> dict[str, Any]:
    """Plain JSON. Past `MOST_BYTES` the draws are thinned evenly, and `draws` is less than `total`."""
    n, sizes = len(fit.items), fit.n_blocks.ravel()
    label_type = np.min_scalar_type(sizes.max() - 1).newbyteorder("<")
    kept = slice(None, None, math.ceil((sizes.size * n * label_type.itemsize + 4 * sizes.sum()) / MOST_BYTES))
    blocks = fit.block_log_strength.reshape(sizes.size, -1)[kept]

    def logs(values: np.ndarray | None) -> str | None:
        return None if values is None else _packed(np.log(values).ravel()[kept], "<f4")

    return {
        "names": [printable(name) for name in fit.items],
        "groups": groups(fit).tolist(),
        "draws": len(blocks),
        "total": sizes.size,
        "labelBytes": label_type.itemsize,
        "labels": _packed(fit.labels.reshape(-1, n)[kept].T, label_type),  # (item, draw)
        "sizes": _packed(sizes[kept], "<u4"),
        "blocks": _packed(blocks[~np.isnan(blocks)], "<f4"),  # each draw's K log strengths, end to end
        "logHome": logs(fit.home_advantage),
        "logThreshold": logs(fit.tie_threshold),
    }


def _packed(values: np.ndarray, dtype: Any) -> str:
    # An item's labels hold runs but no longer patterns, so a search for those would be wasted.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(values.astype(dtype).tobytes()) + packer.flush()).decode()
