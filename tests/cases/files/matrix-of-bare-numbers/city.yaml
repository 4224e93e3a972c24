name: matrix-of-bare-numbers
travel_times: {file: seconds.csv, time_unit: seconds}
runs: [{model: mclp, add: 1}]
