"""The largest inputs that stationplan accepts.

A larger input is refused at once, because it would run out of time or memory later.
"""

YAML_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 200_000  # counted after every YAML alias is expanded
TABLE_BYTES = 1_000_000_000  # one table or layer; a workbook or zip file counts as unpacked
ROADS_BYTES = 2_000_000_000
RASTER_CELLS = 500_000_000
OVERPASS_KM2 = 10_000
GRID_CELLS = 20_000_000  # over the whole area, before empty cells are dropped
DISTRICTS = 500_000
SITES = 100_000
UNITS = 5_000
MATRIX_PAIRS = 150_000_000  # travel times that are stored for one kind of district centre
CASES = 500  # plans of one run
# the largest extract that is downloaded automatically when Overpass is busy
UNASKED_EXTRACT_MB = 200
