name: district-beyond-the-cut-off
travel_times: {file: pairs.csv}
districts: {file: districts.csv}
stations: {file: stations.csv}
runs: [{model: mclp, add: 1}]
