import numpy as np
import pytest

from btsbm_jax.posterior.draws import pieces
from btsbm_jax.posterior.draws.relabel import relabel


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("garbage", [np.nan, np.inf, -np.inf, 3e38])
def test_equals_a_loop_over_draws_whatever_the_unused_slots_hold(garbage, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE", 50)
    rng = np.random.default_rng(0)
    slots, strength = rng.integers(9, size=(2, 30, 6)), rng.normal(5, 2, (2, 30, 9)).astype(np.float32)
    strength[~(slots[..., None] == np.arange(9)).any(axis=2)] = garbage
    labels, blocks = relabel(slots, strength)
    assert (labels.dtype, blocks.dtype, blocks.shape[-1]) == (np.int16, np.float32, labels.max() + 1)
    for draw in np.ndindex(2, 30):
        values, expected = np.unique(-strength[draw][slots[draw]], return_inverse=True)
        np.testing.assert_array_equal(labels[draw], expected)
        np.testing.assert_allclose(blocks[draw][: len(values)], values.mean() - values, atol=1e-5)
        assert np.isnan(blocks[draw][len(values) :]).all()


def test_labels_widen_for_more_blocks_than_int16_holds():
    slots = np.arange(40_000)
    labels, _ = relabel(slots, slots.astype(float))
    np.testing.assert_array_equal(labels, slots[::-1])
