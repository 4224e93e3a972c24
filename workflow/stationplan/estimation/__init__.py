"""Fits to a log or to published figures, how sure they are, and the holdout check."""
