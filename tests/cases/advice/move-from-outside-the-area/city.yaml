name: move-from-outside-the-area
area: {bbox: [-3.001, 39.999, -2.979, 40.021], buffer_km: 4}
roads: {file: streets.geojson}
stations: {file: stations.csv}
spread: 0.3
costs: {station: 3, move: 0.8}
runs: [{model: improve, budget: 1}]
