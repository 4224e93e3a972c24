# An edited result that is named as an input is kept and used.
name: t
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
minutes: 3
runs: []
