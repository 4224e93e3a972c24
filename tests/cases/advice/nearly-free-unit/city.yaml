name: nearly-free-unit
travel_times: {file: minutes.csv}
stations: {file: stations.csv}
spread: 0.3
dispatch: {calls_per_hour: 1, busy_minutes: 30}
costs: {station: 3, unit: 0.000000001}
runs: [{model: improve, budget: 5}]
