"""What the tests against enumeration share: their tolerance, and the oracle's work."""

import hashlib
import os
from functools import cache
from pathlib import Path

import numpy as np

from btsbm_jax.base.files import atomic_path
from experiments import enumeration


def assert_close(by_chain, expected, oracle_error=5e-4):
    """The mean of (chain, ...) estimates is within five standard errors, which must be small."""
    error = by_chain.std(axis=0, ddof=1) / np.sqrt(len(by_chain))
    assert error.max() < 0.004
    np.testing.assert_array_less(np.abs(by_chain.mean(axis=0) - expected), 5 * error + oracle_error)


def share_the_oracle():
    """Keep the oracle's integrals beside the compiled programs, so that all workers do each one once."""
    integrals, source = enumeration._integrals, Path(enumeration.__file__).read_bytes()

    @cache
    def stored(data, *model):
        given = [data.n_items, *map(np.ndarray.tolist, data.pairs.arrays().values()), *model]
        name = hashlib.sha256(source + repr(given).encode()).hexdigest()
        path = Path(os.environ["JAX_COMPILATION_CACHE_DIR"], f"oracle-{name}.npy")
        if not path.exists():
            with atomic_path(path) as temporary, temporary.open("wb") as file:
                np.save(file, [np.r_[marginal, means] for marginal, means in integrals(data, *model)])
        return [(row[0], row[1:]) for row in np.load(path)]

    enumeration._integrals = stored
