"""Users' tables and layers, read into clean frames."""
