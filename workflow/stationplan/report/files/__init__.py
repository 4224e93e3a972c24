"""The result files that are not web pages: maps, charts, the workbook and the GIS files."""
