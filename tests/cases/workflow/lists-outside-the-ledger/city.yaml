# The lists from the map are made again if deleted, and go when the city no longer has them.
name: t
roads: {file: town.osm}
candidates: {file: candidates.csv}
districts: {file: districts.csv}
minutes: 3
runs: []
hospitals: {osm: hospital}
demand: {file: names.csv, columns: {place: place, weight: n}}
dispatch: {calls_per_hour: 0.2, scene_minutes: 15, conveyed: 0.5, handover_minutes: 20}
spread: 0.3
