# The ambulances of the made-up town, from stated figures, for docs/how-to/what-if.md.
name: example-ambulances
title: Example Town's ambulances (made up)
note: The town and its figures are made up. They show how a study reads, and nothing else.
roads: {file: ../example-town/streets.geojson}
stations: {file: ../example-town/stations.csv}
units: {file: units.csv}
hospitals: {file: hospitals.csv}
districts: {grid_m: 400}
measure: call
turnout_minutes: 2 # with no log, this holds the call's handling too
minutes: 10
spread: 0.25
dispatch: {calls_per_hour: 2, scene_minutes: 25, conveyed: 0.7, handover_minutes: 30}
runs:
  - {name: a-sixth, model: deploy, add: 1, existing_only: true}
  - {model: robust, add: 1}
