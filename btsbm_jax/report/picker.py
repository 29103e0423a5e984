"""The draws for the page's head-to-head picker, packed as JSON."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..posterior.pairings import pairings
from ..posterior.result import Result

MOST_BYTES = 24_000_000  # before compression: room for 4,000 draws of 5,000 items in up to 250 blocks
MOST_FACTS = 1_000_000  # differences of facts: one for each pair of items and each coefficient


def picker_data(fit: Result, boards: Mapping[int, tuple[Result, pd.Index]] | None = None) -> dict[str, Any]:
    """Build the picker's JSON. Past `MOST_BYTES` draws are thinned; past `MOST_FACTS` weak items go.

    For a timeline, `fit` is its next period, and `boards` has each past one with the items that it offers.
    """
    return _packed(pairings(fit, boards or {}, MOST_BYTES, MOST_FACTS))


def _packed(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _packed(one) for name, one in value.items()}
    if not isinstance(value, np.ndarray):
        return value
    # Labels repeat in runs but have no longer patterns, so run-length encoding is enough.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(value.tobytes()) + packer.flush()).decode()
