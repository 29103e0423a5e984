"""From columns whose parts are settled to rows of results."""
