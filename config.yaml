# Settings of this installation. A city's own keys go in its city file, never here.

# The cities to run: bundled names (resources/cities) or paths of city files.
cities: [helsinki, kumasi-2016, example-town]

# How long the work on one plan may take. After that, the best plan so far is reported, with its gap.
time_limit_seconds: 300

# The solver may stop once its plan is proved to be within this share of the best plan.
# With 0, the solver goes on until it has proved that its plan is the best.
gap: 0

# The Overpass API that roads are downloaded from, without the closing /interpreter.
# If you give a list, the next server is tried when one is busy or fails.
overpass_url: https://overpass-api.de/api

# The Nominatim server that turns a place name into a boundary.
nominatim_url: https://nominatim.openstreetmap.org

# For extracts: a mirror that serves the providers' files under the same paths.
# With null, extracts come from the providers themselves.
extract_mirror_url: null

# Where OSM snapshots are kept. Delete a snapshot's folder to download it afresh.
download_folder: resources/downloads

# How long a server may work on one request. stationplan waits a little longer for the reply.
download_timeout_seconds: 300

# How long to keep trying a server that says it is busy. A city that names no source of roads then
# goes on to an extract.
download_retry_seconds: 600

# Routing is split into several jobs, each of which stores about this many site-district pairs.
pairs_per_job: 20000000
