"""Choosing sites by each district's time from the nearest, as the p-median does."""
