# EXPECT: with the wait, 44.7% are in time, or that figure is not given. The two peak units gain about 19.7 points.
name: city
roads: {file: roads.geojson}
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
calls: {file: calls.csv}
units: {file: units.csv}
minutes: 5
costs: {peak_unit: 1}
runs: [{model: improve, budget: 2}]
