name: open-closed-roads
roads: {file: map.osm, vehicle: none}
stations: {file: stations.csv}
districts: {file: districts.csv}
candidates: none
runs: [{model: evaluate}]
minutes: 15
