# Each reading that differs from that of a release, with the reason. A table is named by the part of
# its name before " / ". A listed table must now be read as its author meant. A refusal by an older
# release needs no entry, but a refusal by the latest release does.

- tables:
    - metres beside one cell
    - metres beside unusual headers
    - sizes beside one cell
  differs_from: [612cd8e]
  reason: A loose header such as Coord X or Länge does not beat a reading in degrees that works.

- tables: [degrees beside one cell with gaps]
  differs_from: [cf4052f, 96b1172]
  reason: The two columns of degrees place every row, and the one cell does not.

- tables: [one has closed, "one has closed, by years", end of service]
  differs_from: [d5946b1, cf4052f, 96b1172]
  reason: A station that has closed does not count as open.

- tables: [hours as numbers, "hours as numbers, with gaps"]
  differs_from: [96b1172, 612cd8e]
  reason: 2000 beside 800 is a time of day, and not a year.

- tables: [closing hours alone]
  differs_from: [d5946b1, cf4052f, 96b1172, 612cd8e]
  reason: >
    2000 and 1930 may be years or times of day, and a warning says so. They close stations only
    under a header that 96b1172 knew.
  may_be_wrong_with_a_warning: true

- tables: [end of the works, "end of the works, with a gap"]
  differs_from: [612cd8e]
  reason: A header that means only "end" may not close most of the stations.

- tables:
    - people in districts
    - people in demand
    - people on the day of a census
    - people with the day on which each row was edited
  differs_from: [d5946b1, cf4052f, 96b1172]
  reason: A column that plainly holds the population weighs its rows, in each of our languages.

- tables: [towns by code]
  differs_from: [612cd8e]
  reason: Numbers that count up by one are the codes of towns, and not their people.

- tables:
    - dated incidents beside Personas
    - dated incidents beside Residentes
    - dated incidents beside Habitants
    - dated incidents beside Einwohner
  differs_from: [cf4052f, 96b1172, 612cd8e]
  reason: A list with a date in each row is a list of incidents, in any language.

- tables: [casualties with no date]
  differs_from: [d5946b1, cf4052f, 96b1172]
  reason: The file does not show whether the people live there. They count, and a warning says so.
  may_be_wrong_with_a_warning: true

- tables: [a grid of tracts, a grid of wards]
  differs_from: [612cd8e]
  reason: Ids with a decimal point are no times, unless their header belongs with those of the sites.
