name: day-unit-where-calls-come-by-night
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv}
minutes: 5
costs: {unit: 2, peak_unit: 1.1}
runs: [{model: improve, budget: [1.1, 2.2]}]
