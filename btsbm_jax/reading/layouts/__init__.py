"""From a grid of cells to results: which columns matter, and what their values mean."""
