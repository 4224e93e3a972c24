// The legend below the map.

// `colours` are the items of the colouring, each as [label, colour], or false.
function fillLegend({ page, districts, land }, colours) {
  const { data, arrays, stations } = page;
  const { station } = data.terms;
  const has = (role) => stations.some((shown) => shown.role === role);
  const items = [
    ...colours,
    has("existing") && [`Existing ${station}`, INK],
    has("new") && [`New ${station}`, NEW_SITE, "new"],
    land && ["Where to look for land", `${NEW_SITE}55`],
    has("closed") && [`Closed ${station}`, CLOSED_SITE, "new"],
    arrays["area.first"] && ["Study area", "none", "dashes"],
    ...data.roadMarks.map(
      ({ label, colour }, i) => arrays["road.rank"]?.includes(CLOSED_ROAD + i) && [label, colour, "line"],
    ),
    !districts.dots.length && [`Border between ${data.terms.stations}`, BORDER, "line"],
    ["Candidate site", INK, "candidate"],
  ];
  const discs = districts.dots.length
    ? [
        element(
          "span",
          `A disc is a district, sized by its demand and joined to its nearest ${station}.`,
          "soft",
        ),
      ]
    : [];
  byId("legend").replaceChildren(...items.filter(Boolean).map((item) => legendItem(...item)), ...discs);
}
