name: unplaced-calls-of-one-village
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv}
minutes: 5
runs: [{model: expected, add: 1}]
