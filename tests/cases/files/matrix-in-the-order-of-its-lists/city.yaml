name: matrix-in-the-order-of-its-lists
travel_times: {file: minutes.csv}
candidates: {file: posts.csv}
districts: {file: zones.csv}
runs: [{model: mclp, add: 1}]
