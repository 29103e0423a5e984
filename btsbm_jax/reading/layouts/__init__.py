"""Which layout a table has, and which part each column plays in it."""
