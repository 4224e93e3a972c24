# A made-up town with a made-up log, for docs/tutorial-log.md. make.py wrote its files.
name: example-town
title: Example Town (made up)
note: The town, its calls and its costs are all made up. They show how a study reads, and nothing else.
service: fire service
roads: {file: streets.geojson}
stations: {file: stations.csv}
units: {file: units.csv}
calls:
  file: cad_export.csv
  urgent: {Priority: 1}
districts: {grid_m: 400}
measure: response # turnout and travel
minutes: 6
costs: {station: 3.0, unit: 2.0, move: 0.8, peak_unit: 1.1} # a year
cost_unit: million dollars
runs:
  - {model: improve, budget: [2, 5]}
  - {name: two-engines, model: deploy, add: 2, existing_only: true}
  - {model: mclp, add: 1}
  - {model: robust, add: 1}
