name: matrix-first-row-taken-for-header
travel_times: {file: seconds.csv, time_unit: seconds}
runs: [{model: mclp, add: 1}]
