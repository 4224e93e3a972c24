"""The results as people read them: web pages, maps, charts, a GeoPackage and a workbook."""
