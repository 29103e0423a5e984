"""From a results file to comparisons: its format, its layout, and its groups."""
