"""Comparisons, readers and data sets. Nothing here imports JAX."""
