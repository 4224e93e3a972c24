"""Tables, made into a page, maps, a GeoPackage and a workbook."""
