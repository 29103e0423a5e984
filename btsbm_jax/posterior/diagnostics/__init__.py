"""Convergence and cross-validation."""
