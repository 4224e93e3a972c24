"""Fits the forecast to a log or to published figures, and measures its uncertainty.

This package also checks the forecast on held-out calls.
"""
