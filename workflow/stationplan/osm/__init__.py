"""Downloads and reads OpenStreetMap (OSM) data.

The data comes from an Overpass server or from an "extract", which is a file of a whole region. A
"snapshot" is a stored download, which later runs use again.
"""
