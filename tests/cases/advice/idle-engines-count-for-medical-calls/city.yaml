name: idle-engines-count-for-medical-calls
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
units: {file: units.csv}
speeds: {kmh: {secondary: 40}, delay_seconds: 30}
spread: 0.25
dispatch: {calls_per_hour: 1.1, busy_minutes: 42, types: {ENGINE: 3, MEDIC: 8}}
minutes: 5
costs: {station: 3, unit: 2}
runs: [{model: improve, budget: 3}]
