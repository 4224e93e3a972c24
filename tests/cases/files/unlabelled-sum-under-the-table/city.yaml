name: unlabelled-sum-under-the-table
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
demand: {file: blocks.xlsx, columns: {weight: population}}
