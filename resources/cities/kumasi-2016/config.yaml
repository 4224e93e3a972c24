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
