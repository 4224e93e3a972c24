name: routers-reply-as-matrix
travel_times: {file: table.json, time_unit: seconds}
runs: [{model: mclp, add: 1}]
