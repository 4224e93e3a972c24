name: moved-volunteers-turn-out-faster
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv}
measure: response
minutes: 7
costs: {move: 0.8}
runs: [{model: improve, budget: 1}]
