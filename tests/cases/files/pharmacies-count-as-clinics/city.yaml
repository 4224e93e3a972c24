name: pharmacies-count-as-clinics
roads: {file: roads.geojson}
stations: {file: health.csv}
direction: to_site
candidates: none
runs: [{model: evaluate}]
