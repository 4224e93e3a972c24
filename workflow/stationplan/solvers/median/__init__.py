"""Chooses sites by each district's time from its nearest site, as the p-median model does."""
