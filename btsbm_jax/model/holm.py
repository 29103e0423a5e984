"""Holm's correction for many tests."""

import numpy as np


def holm(p: np.ndarray, tests: int) -> np.ndarray:
    """Adjust these p values, of which so many are real tests."""
    order, found = np.argsort(p, kind="stable"), np.empty(len(p))
    found[order] = np.maximum.accumulate(p[order] * np.maximum(tests - np.arange(len(p)), 1))
    return np.minimum(found, 1)
