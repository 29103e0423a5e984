"""Running a fit: its options, the schedule, grids, baselines and comparison."""
