name: pairs-without-a-header
travel_times: {file: pairs.csv}
runs: [{model: mclp, add: 1}]
