"""One look at a table: its header, its first rows, and the words that columns are called by."""
