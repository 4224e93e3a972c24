"""OpenStreetMap downloads and files, made into a timed road network."""
