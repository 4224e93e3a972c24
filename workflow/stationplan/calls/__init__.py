"""Cleans the dispatch log, and works out the fleet that it shows and the times it observed."""
