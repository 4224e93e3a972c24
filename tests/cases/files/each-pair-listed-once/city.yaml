name: each-pair-listed-once
travel_times: {file: pairs.csv}
runs: [{model: mclp, add: 1}]
