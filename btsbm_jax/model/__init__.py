"""Priors, likelihoods and simulation, in NumPy."""
