"""Chooses sites by the demand that they cover, with reductions, bounds and searches."""
