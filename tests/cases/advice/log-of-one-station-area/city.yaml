name: log-of-one-station-area
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv}
minutes: 5
costs: {station: 3, unit: 2, move: 0.8}
runs: [{model: improve, budget: 2}]
