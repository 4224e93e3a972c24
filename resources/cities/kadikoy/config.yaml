# The study of Şen, Önden, Gökgöz and Şen, on today's roads. Needs a download.
name: kadikoy
title: Kadıköy
note: >-
  The paper also weighs soil, at 10%. Its soil map is not bundled, so the other four layers share
  the whole score.
area: {place: "Kadıköy, Istanbul, Türkiye"}
roads: {oneway: ignore} # as in the paper
districts: {grid_m: 120}
candidates: {spacing_m: 500}
minutes: 5
suitability:
  best: 20
  layers:
    - {name: hospitals, osm: amenity=hospital, weight: 30}
    - {name: education, osm: [amenity=school, amenity=college, amenity=university], weight: 25}
    - {name: culture, osm: [amenity=cinema, amenity=theatre, amenity=arts_centre], weight: 25}
    - {name: shopping malls, osm: shop=mall, weight: 10}
    # With a soil map, add:
    # - {name: soil, file: soil.gpkg, column: formation, weight: 10,
    #    scores: {Tuzla: 10, Trakya: 10, Kartal: 10, Baltalimanı: 9, Alluvium: 1, Filling: 0}}
runs:
  - {model: lscp}
  # The paper's question: the one station that carries 299 fires a year.
  - &paper
    name: one-station
    model: station_types
    add: 1
    keep_existing: false
    total_demand: 299
    types:
      - {name: 1, cost: 50, capacity: 100}
      - {name: 2, cost: 150, capacity: 300}
      - {name: 3, cost: 350, capacity: 400}
      - {name: 4, cost: 700, capacity: 500}
  # What each budget buys, with up to three stations.
  - {<<: *paper, name: frontier, add: 3, carry: covered}
  - {model: robust, add: 1, keep_existing: false}
