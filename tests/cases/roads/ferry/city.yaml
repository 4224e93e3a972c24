name: ferry
roads: {file: map.osm}
stations: {file: stations.csv}
districts: {file: districts.csv}
candidates: none
runs: [{model: evaluate}]
minutes: 15
