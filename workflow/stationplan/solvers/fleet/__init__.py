"""Places a fleet of units, where one site may hold several units."""
