"""Measures plans, and turns them into the result tables."""
