"""Holds the code that several models share."""
