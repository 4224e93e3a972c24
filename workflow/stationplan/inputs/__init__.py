"""Reads the user's tables and GIS layers into clean data frames."""
