# Settings of this installation. A city's own keys go in its city file, never here.

# The cities to run: bundled names (resources/cities) or paths of city files.
cities: [helsinki, kumasi-2016, example-town]

# How long all the work of one case may take. It then gives its best plan, with the bound and the gap.
time_limit_seconds: 300

# The solver may stop once its plan is proved to be within this share of the best. 0 proves it.
gap: 0

# The Overpass API that roads are downloaded from, without the closing /interpreter.
# A list is tried in turn, as each server is busy or fails.
overpass_url: https://overpass-api.de/api

# The Nominatim server that turns a place name into a boundary.
nominatim_url: https://nominatim.openstreetmap.org

# For extracts: a mirror that serves the providers' files under the same paths.
# null asks the providers themselves.
extract_mirror_url: null

# Where OSM snapshots are kept. Delete a snapshot's folder to download it afresh.
download_folder: resources/downloads

# How long a server may work on one request. Its reply is waited for a little longer.
download_timeout_seconds: 300

# How long to keep trying a server that says it is busy. A city that names no source of roads then
# goes on to an extract.
download_retry_seconds: 600

# Routing is split into one job for each so many site-district pairs that it is expected to store.
pairs_per_job: 20000000
