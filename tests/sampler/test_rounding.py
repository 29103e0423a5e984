"""The most extreme uniforms, which a long run meets, never draw a block that the data rule out."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from btsbm_jax.sampler.arrays import CHAINS
from btsbm_jax.sampler.moves import mixture
from btsbm_jax.sampler.moves.latent import Evidence
from btsbm_jax.sampler.moves.paths import Laned, Law, draw_paths
from btsbm_jax.sampler.state import State

EXTREMES = [2.0**-24, 1 - 2.0**-24]
SHARES = jnp.float32([1e-20, 5e-7, 0.7, 0.3, 5e-7, 1e-20])


def as_one_chain(work):
    return jax.vmap(lambda _: work(), axis_name=CHAINS)(jnp.zeros(1))[0]


@pytest.mark.parametrize("uniform", EXTREMES)
def test_a_label(uniform, monkeypatch):
    monkeypatch.setattr(mixture, "uniforms", lambda *_: (jnp.float32([uniform]), None))
    none, k = jnp.zeros(1), jnp.int32(len(SHARES))
    evidence, state = Evidence(1.0, *[none] * 6), State(none, *[None] * 5)
    blocks = mixture.Mixture(k, 0 * SHARES, SHARES, jnp.full(6, -1), none == 0, none + SHARES.sum(), False)
    assert as_one_chain(lambda: mixture.draw_labels(None, state, blocks, evidence).labels)[0] in (1, 2, 3, 4)


def test_a_path():
    rng, lanes = np.random.default_rng(0), 4000
    belief = (SHARES[:, None] * rng.uniform(0.5, 1, (6, lanes)).astype(np.float32))[None]
    stays = Laned(*[jnp.zeros((1, lanes), bool)] * 5)
    uniform = jnp.float32([EXTREMES * (lanes // 2)])
    rungs = draw_paths(uniform, Law(SHARES, SHARES, jnp.eye(6)), stays, belief)
    assert set(np.unique(rungs)) <= {1, 2, 3, 4}
