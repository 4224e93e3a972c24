name: fords-closed-in-the-rains
roads: {file: map.osm, closed: {osm: ford=yes}}
stations: {file: stations.csv}
districts: {file: districts.csv}
candidates: none
runs: [{model: evaluate}]
minutes: 15
