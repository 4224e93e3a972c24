"""Snapping, routing and the travel time matrix."""
