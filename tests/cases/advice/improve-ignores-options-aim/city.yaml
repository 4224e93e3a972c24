name: improve-ignores-options-aim
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
calls: {file: calls.csv}
minutes: 5
costs: {station: 3, unit: 2}
options: {type: MEDIC}
runs: [{model: improve, budget: 3}]
