"""Getting and reading OpenStreetMap: the geocoder, Overpass, extracts and snapshots."""
