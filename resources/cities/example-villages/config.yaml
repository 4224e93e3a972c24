# A made-up market town with five villages on earth roads. Two of them lie off any road.
name: example-villages
title: Example villages
note: These places and roads are made up.
service: fire service
roads: {file: roads.geojson}
stations: {file: stations.csv}
districts: {file: districts.csv}
demand_label: people
candidates: {spacing_m: 1000}
speeds: {off_road_kmh: 5}
minutes: 15
runs:
  - {model: mclp, add: [1, 2]}
  - {model: robust, add: 2}
