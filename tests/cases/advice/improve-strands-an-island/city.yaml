name: improve-strands-an-island
travel_times: {file: times.csv}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
minutes: 5
spread: 0.3
costs: {station: 3, move: 1}
runs: [{model: improve, budget: 1}]
