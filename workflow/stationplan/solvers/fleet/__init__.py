"""Placing units, of which a site may hold several."""
