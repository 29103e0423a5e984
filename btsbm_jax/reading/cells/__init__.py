"""Cells of text, and the numbers, dates and names that they hold."""
