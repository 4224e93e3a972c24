# The stations, sites and districts of Kuma's thesis, on today's roads. Needs a download.
name: kumasi
title: Kumasi
# A box, because the outer districts may lie beyond the city's boundary.
area: {bbox: [-1.73, 6.62, -1.48, 6.80]}
stations: {file: ../kumasi-2016/stations.csv}
candidates: {file: ../kumasi-2016/candidates.csv}
districts: {file: ../kumasi-2016/districts.csv}
demand_label: fires
# The thesis's 189 look-ups. calibration.csv and the report compare our times with them.
speeds: {calibrate: trips.csv}
minutes: 4
runs:
  - {model: lscp}
  - {model: mclp, add: 3}
  - {model: incremental, add: 3}
  - {model: robust, add: 3}
