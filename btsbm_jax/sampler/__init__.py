"""The device side, in pure JAX: padded state, moves and the batched driver."""
