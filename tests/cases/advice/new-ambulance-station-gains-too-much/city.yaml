# EXPECT: a station with one AMB at North gains about 8.8 points.
name: city
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
calls: {file: calls.csv}
units: {file: units.csv}
minutes: 5
costs: {station: 3, unit: 2}
runs: [{model: improve, budget: 3}]
