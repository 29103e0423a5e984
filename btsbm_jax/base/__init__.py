"""Errors, text, files and limits, which every other subpackage uses."""
