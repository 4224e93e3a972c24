name: improve-ignores-site-costs
travel_times: {file: times.csv}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
minutes: 5
spread: 0.3
costs: {station: 3}
runs: [{model: mclp, budget: 3}, {model: improve, budget: 3}]
