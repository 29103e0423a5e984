"""Errors, text, files and limits, which every other floor uses."""
