name: ladder-needs-more-than-a-solved-run
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
measure: response
turnout_minutes: 1
minutes: 9
known: {share: 0.606, minutes: 9}
dispatch: {calls_per_hour: 3.2, busy_minutes: 54}
runs: [{model: expected, add: 2}]
