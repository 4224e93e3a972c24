"""Solves one run for every combination of its settings.

The code calls each combination a *case*.
"""
