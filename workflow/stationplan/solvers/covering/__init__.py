"""Choosing sites by the demand that they cover: reductions, bounds and searches."""
