"""Turns the bytes of CSV, Excel, Parquet, JSON and GIS files into cells."""
