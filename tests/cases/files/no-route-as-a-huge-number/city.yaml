name: no-route-as-a-huge-number
travel_times: {file: minutes.csv}
stations: {file: stations.csv}
runs: [{model: pcenter, add: 1}]
