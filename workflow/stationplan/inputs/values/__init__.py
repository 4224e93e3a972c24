"""Reads cells as numbers, dates and positions, and matches headers to our column names."""
