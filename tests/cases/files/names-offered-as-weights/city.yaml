name: names-offered-as-weights
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
districts: {file: wards.csv}
