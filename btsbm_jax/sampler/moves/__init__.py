"""The moves of a sweep. Each is written for one chain, and leaves the posterior invariant."""
