"""From a file's bytes to its cells: CSV, Excel, Parquet and GIS layers."""
