"""From bytes to a grid of cells, one format a module."""
