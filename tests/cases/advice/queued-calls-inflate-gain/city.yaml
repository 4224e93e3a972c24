name: queued-calls-inflate-gain
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv, urgent: {priority: 1}, default_points: none}
measure: response
minutes: 8
runs: [{model: evaluate, more_units: [M, D]}]
