"""Sizes past which stationplan refuses at once, rather than run out of time or memory."""

YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 200_000  # with every alias written out
TABLE_BYTES = 1_000_000_000  # a table or layer; for a workbook or zip, once unpacked
ROADS_BYTES = 2_000_000_000
RASTER_CELLS = 500_000_000
OVERPASS_KM2 = 10_000
GRID_CELLS = 20_000_000  # over the whole area, before empty cells are dropped
DISTRICTS = 500_000
SITES = 100_000
UNITS = 5_000
MATRIX_PAIRS = 150_000_000  # stored for one centre
CASES = 500  # of one run
UNASKED_EXTRACT_MB = 200  # of an extract that takes the place of a busy Overpass
