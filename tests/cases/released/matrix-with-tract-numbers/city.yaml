name: t
travel_times: {file: matrix.csv}
minutes: 3
runs: [{model: mclp, add: 1}]
