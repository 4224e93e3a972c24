name: population-in-a-second-table
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: none
runs: [{model: evaluate}]
districts: {file: wards.csv, columns: {id: Ward}}
demand: {file: census.csv, columns: {place: Ward, weight: "2020"}}
