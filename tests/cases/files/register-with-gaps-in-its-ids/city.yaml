name: register-with-gaps-in-its-ids
roads: {file: roads.geojson}
stations: {file: clinics.csv}
candidates: none
runs: [{model: evaluate}]
