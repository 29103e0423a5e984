"""The tolerance of the tests against enumeration."""

import numpy as np


def assert_close(by_chain, expected, oracle_error=5e-4):
    """The mean of (chain, ...) estimates is within five standard errors, which must be small."""
    error = by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))
    assert error.max() < 0.004
    np.testing.assert_array_less(np.abs(by_chain.mean(axis=0) - expected), 5 * error + oracle_error)
