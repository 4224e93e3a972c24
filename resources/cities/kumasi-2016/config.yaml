# The tables of J. A. Kuma's thesis. README.md beside this file gives the credit.
name: kumasi-2016
title: Kumasi, as in Kuma (2016)
note: >-
  The travel times are the Google Maps look-ups of J. A. Kuma's thesis (KNUST, 2016), for a car and
  in whole minutes. The fires are those of 2005 to March 2015.
stations: {file: stations.csv}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
demand_label: fires
centres: [geographic, demand, weighted]
travel_times:
  file:
    geographic: minutes_geographic.csv
    demand: minutes_demand.csv
    weighted: minutes_weighted.csv
minutes: 4
# docs/how-to/thesis.md says which file holds each table and figure of the thesis.
runs:
  - {model: lscp}
  - {model: mclp, add: [1, 2, 3]}
  - {model: incremental, add: 3}
  # The thesis tries every standard from 4 to 10 minutes.
  - {name: lscp-standards, model: lscp, minutes: &standards [4, 5, 6, 7, 8, 9, 10]}
  - {name: mclp-standards, model: mclp, add: [1, 2, 3], minutes: *standards}
  # Kuma orders the new sites by the number of districts that they cover, and not by their fires.
  - {name: by-districts, model: incremental, add: 3, count: districts}
  # He gives each district that no site covers to its nearest site, and puts every station to the test.
  - {name: adjusted, model: lscp, uncovered: nearest, keep_existing: false}
