"""The host side, in NumPy: relabelling, summaries, diagnostics and storage."""
