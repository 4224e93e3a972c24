name: sheet-name-ends-in-a-space
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
districts: {file: blocks.xlsx, sheet: Plan A}
