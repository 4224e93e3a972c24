name: other-stations-calls-loaded-on-ours
roads: {file: roads.geojson}
area: {bbox: [19.998, 9.998, 20.0342, 10.0339]}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
calls: {file: calls.csv}
minutes: 5
runs: [{model: expected, add: 1}]
