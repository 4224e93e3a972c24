"""Builds a study's places: its stations, its candidate sites, and its districts of demand."""
