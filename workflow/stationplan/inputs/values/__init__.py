"""From cells to numbers, dates and places, and from headers to our column names."""
