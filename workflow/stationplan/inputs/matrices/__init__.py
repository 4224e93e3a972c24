"""Reads a matrix of travel times that the user supplies, in any of its layouts.

A "wide" matrix has a row for each district and a column for each site, or the reverse. A "long"
matrix has a row for each pair. To "turn" a matrix is to swap its sites and its districts. The
"lists" are the city's other files of sites and districts.
"""
