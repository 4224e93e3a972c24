name: durations-as-pandas-writes-them
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
calls: {file: calls.csv}
