"""Joins places to the roads, finds routes, and builds the travel time matrix."""
