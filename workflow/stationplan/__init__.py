"""Where to put a city's fire stations and ambulances."""

__version__ = "0.1.0"
