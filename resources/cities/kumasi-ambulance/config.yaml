# The fleet and standard of Amponsah, Amoako, Darkwah and Agyeman (2011). Needs a download, which
# it shares with `kumasi`.
name: kumasi-ambulance
title: Kumasi ambulances
note: >-
  The paper does not print its 54 nodes or their calls, so a grid weighted by km of road stands in
  for them. The fleet, today's one station and its mean time, the standard and the busy share are the paper's.
service: ambulance service
area: {bbox: [-1.73, 6.62, -1.48, 6.80]}
# The paper's one ambulance stood at the teaching hospital, and took 12 minutes on average.
stations: {file: ../kumasi-2016/stations.csv, where: {name: KATH}}
known: {mean_minutes: 12}
candidates: {spacing_m: 2000}
districts: {grid_m: 1000}
minutes: 12
runs:
  # 4,198 minutes on calls in 153 days, with one ambulance: busy 0.019 of the time.
  - {model: mexclp, units: 7, busy: &work {service_minutes: 4198, days: 153, fleet: 1}}
  - {name: genetic, model: mexclp, method: genetic, units: 7, busy: *work}
  - {model: malp, units: 7, busy: *work, reliability: 0.99}
  - {model: robust, add: 3}
