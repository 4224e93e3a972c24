name: population-on-each-part
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
districts: {file: wards.geojson}
