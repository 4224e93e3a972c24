"""Holds one function for each job. Each takes a city's keys and its folder, and writes files."""
