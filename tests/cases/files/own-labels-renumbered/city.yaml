name: own-labels-renumbered
roads: {file: roads.osm}
stations: {file: stations.csv}
candidates: {file: sites.csv}
districts: {file: districts.csv}
runs: [{model: close, remove: 1}, {model: mclp, add: 1}]
