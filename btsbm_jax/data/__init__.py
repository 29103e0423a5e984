"""Comparisons: named items and one table of their matches. Nothing here imports JAX."""
