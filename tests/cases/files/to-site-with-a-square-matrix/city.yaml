name: to-site-with-a-square-matrix
travel_times: {file: walks.csv}
districts: {file: villages.csv}
direction: to_site
minutes: 15
runs: [{model: mclp, add: 1}]
