name: t
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: d.json}
minutes: 3
runs: [{model: mclp, add: 1}]
