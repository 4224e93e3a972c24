name: no-route-as-minus-one
travel_times: {file: minutes.csv}
stations: {file: stations.csv}
runs: [{model: mclp, add: 1}]
