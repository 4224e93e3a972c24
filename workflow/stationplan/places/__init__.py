"""Stations, candidates, districts, their centres and their demand."""
