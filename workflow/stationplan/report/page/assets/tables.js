// The tables and the curve of the plan on show.

const MOST_ROWS = 120;

function fillTable(table, header, rows) {
  const classOf = (name) => (name[0] === "#" ? "figure" : name === "Coordinates" ? "copyable" : "");
  const line = (tag, cells) => {
    const row = element("tr");
    row.append(
      ...cells.map((text, i) =>
        element(tag, text, tag === "th" && header[i][0] !== "#" ? "" : classOf(header[i])),
      ),
    );
    return row;
  };
  table.replaceChildren();
  table.createTHead().append(
    line(
      "th",
      header.map((name) => name.replace("#", "")),
    ),
  );
  table.createTBody().append(...rows.map((cells) => line("td", cells)));
  labelCells(table);
}

// On a phone, a wide table shows each row as a card, in which each cell has its column's title.
function labelCells(table) {
  const titles = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.firstChild?.textContent ?? "");
  if (titles.length < 4 || table.closest("#week, #glance")) return;
  table.classList.add("wide");
  for (const body of table.tBodies) {
    let spanned = []; // the columns that the body's first row fills for the later ones too
    for (const row of body.rows) {
      const ownTitles = titles.filter((_, column) => !spanned.includes(column));
      for (const cell of row.cells) cell.dataset.title = ownTitles[cell.cellIndex] ?? "";
      if (!row.sectionRowIndex)
        spanned = [...row.cells].filter((cell) => cell.rowSpan > 1).map((cell) => cell.cellIndex);
    }
  }
}

function fillLoads({ data, plan, stations }) {
  const role = ({ role, number, units, type }) =>
    [number ? `new, no. ${number}` : role, units > 1 && `${units} units`, type && `type ${type}`]
      .filter(Boolean)
      .join(", ");
  byId("load-about").textContent =
    `The ${data.unit} to which each ${data.terms.station} is the nearest${plan.horizon ? `, within ${within(plan.horizon)}` : ""}.` +
    (stations.length > MOST_ROWS ? ` The first ${MOST_ROWS} are shown; sites.csv has all.` : "");
  fillTable(
    byId("load"),
    [
      capitalised(data.terms.station),
      "Role",
      "#Nearest to",
      "#Of that, covered",
      ...(data.mapped ? ["Coordinates"] : []),
    ],
    stations
      .slice(0, MOST_ROWS)
      .map((row) => [
        named(plan.sites, row.site),
        role(row),
        amount(row.weight_served),
        row.weight_served ? percent(row.weight_covered / row.weight_served) : "–",
        ...(data.mapped ? [position(plan.sites.lat[row.site], plan.sites.lon[row.site])] : []),
      ]),
  );
}

function fillWorst({ data, plan, arrays: { weight } }) {
  const { travel, nearest } = plan;
  const tenth = travel.slice().sort().at(-10) ?? 0;
  const worst = [...weight.keys()]
    .filter((district) => travel[district] >= tenth)
    .sort((a, b) => travel[b] - travel[a] || weight[b] - weight[a])
    .slice(0, 10);
  fillTable(
    byId("worst"),
    [
      "District",
      `#${capitalised(data.unit)}`,
      `#Map time${data.included ? `, with ${data.included}` : ""}`,
      `Nearest ${data.terms.station}`,
    ],
    worst.map((d) => [
      named(data.districts, d),
      amount(weight[d]),
      plan.travelText(d),
      nearest[d] < 0 ? "–" : named(plan.sites, nearest[d]),
    ]),
  );
}

function drawCurve({ data, plan, today }) {
  const top = plan.horizon ?? Math.max(+byId("minutes").max, Math.ceil(3 * plan.solved.minutes));
  const curveOf = plan.canBeForecast ? expectedCurve : coveredCurve;
  const series = [
    { name: "The plan shown", points: curveOf(plan, top) },
    { name: capitalised(data.terms.today), points: curveOf(today, top) },
  ];
  const y = plan.canBeForecast ? "Expected to be reached, %" : "Covered by map times, %";
  drawChart(byId("curve"), {
    title: "Coverage against minutes",
    x: `Minutes of ${data.measure}`,
    y,
    mark: plan.zoned ? null : plan.minutes,
    bare: true,
    series,
  });
}

// The share of demand reached by each time up to `top`, as the corners of a stepped line.
function coveredCurve(plan, top) {
  const steps = 1000;
  const reached = new Float64Array(steps + 1);
  plan.travel.forEach((time, district) => {
    if (time <= top)
      reached[Math.max(0, Math.ceil((time / top) * steps - SLACK))] += plan.arrays.weight[district];
  });
  const points = [[0, 0]];
  let perCent = 0;
  reached.forEach((weight, step) => {
    if (!weight) return;
    points.push([(top * step) / steps, perCent]);
    perCent += (100 * weight) / plan.total;
    points.push([(top * step) / steps, perCent]);
  });
  return [...points, [top, perCent]];
}

function expectedCurve(plan, top) {
  const limits = Array.from({ length: 16 }, (_, i) => (top * (i + 1)) / 16);
  return [[0, 0], ...limits.map((limit) => [limit, 100 * plan.expectation.at(limit, false).share])];
}
