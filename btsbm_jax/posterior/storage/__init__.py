"""Saved files, and export to xarray and ArviZ."""
