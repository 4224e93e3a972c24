"""The pictures, the workbook and the GeoPackage."""
