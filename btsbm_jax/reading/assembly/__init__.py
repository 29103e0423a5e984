"""From rows to data sets: joining files, counting each match once, grouping, and adding facts."""
