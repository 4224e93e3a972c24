# A copy of the results under another name is judged by its own files.
name: t
travel_times: {file: matrix.csv}
stations: {file: stations.csv}
minutes: 3
runs: [{model: mclp, add: 1}]
