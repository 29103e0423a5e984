"""Working through a fit's draws: access, relabelling, intervals and predictions."""
