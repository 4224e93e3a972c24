name: more-units
extend: base.yaml
units: {file: units.csv}
runs: [{model: mclp, add: 1}]
