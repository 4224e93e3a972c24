// Joins the controls to the plan, and the plan to the figures, tables, charts and map.

const MOST_CHIPS = 30;
const MOST_ROWS = 120;

function fillTable(table, header, rows) {
  const classOf = (name) => (name[0] === "#" ? "figure" : name === "Coordinates" ? "copyable" : "");
  const line = (tag, cells) => {
    const row = element("tr");
    row.append(...cells.map((text, i) => element(tag, text, tag === "th" && header[i][0] !== "#" ? "" : classOf(header[i]))));
    return row;
  };
  table.replaceChildren();
  table.createTHead().append(line("th", header.map((name) => name.replace("#", ""))));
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
      if (!row.sectionRowIndex) spanned = [...row.cells].filter((cell) => cell.rowSpan > 1).map((cell) => cell.cellIndex);
    }
  }
}

class Page {
  constructor(data, arrays) {
    Object.assign(this, { data, arrays });
    this.map = data.mapped ? new PlanMap(data, arrays, (site) => this.toggle(site), (district) => this.pick(district)) : null;
    this.buildControls();
    this.choose(data.first);
    this.drawFixedCharts();
  }

  buildControls() {
    const { data } = this;
    data.cases.forEach((solved, i) => byId("case").append(new Option(solved.label, i)));
    byId("case").onchange = (event) => this.choose(+event.target.value);
    byId("reset").onclick = () => this.choose(+byId("case").value);
    for (const link of document.querySelectorAll("[data-case]")) {
      link.onclick = (event) => {
        this.choose(+link.dataset.case);
        if (this.map && link.closest("#glance") && innerWidth >= 900) event.preventDefault(); // the map is beside it
      };
    }
    if (byId("matrix")) this.buildMatrix();
    byId("minutes").max = data.horizon ?? Math.max(10, Math.ceil(2 * data.longestStandard));
    byId("minutes").oninput = (event) => {
      this.plan.minutes = +event.target.value;
      this.update();
    };
    if (this.map) byId("mode").onchange = byId("candidates").onchange = () => this.update();
    byId("minutes").parentNode.hidden = Boolean(this.arrays.zoneMinutes?.every(Boolean));
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("yaml"));
      document.execCommand("copy"); // the newer clipboard API is refused to pages opened from disk
    };
    const names = data.sites.id.map((_, site) => named(data.sites, site));
    const few = names.length <= MOST_CHIPS;
    byId("finder").hidden = byId("toggle").hidden = few;
    this.chips = (few ? names : []).map((name, site) => {
      const chip = byId("chips").appendChild(element("button", name));
      chip.onclick = () => this.toggle(site);
      return chip;
    });
    byId("site").addEventListener("focus", () => names.forEach((name) => byId("site-list").append(new Option(name))), { once: true });
    byId("toggle").onclick = () => {
      const text = byId("site").value.trim();
      const site = Math.max(names.indexOf(text), data.sites.id.indexOf(text));
      if (site >= 0) this.toggle(site);
      else byId("picked").textContent = "No site has that name or id. Pick one from the list.";
    };
    const redraw = () => {
      this.drawFixedCharts();
      this.drawCurve();
    };
    addEventListener("resize", redraw);
    addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((folded) => (folded.open = true)));
    matchMedia("print").addEventListener("change", ({ matches }) => {
      this.map?.refit(matches);
      redraw();
    });
  }

  buildMatrix() {
    const cells = byId("matrix").querySelectorAll("td");
    byId("marked").onchange = ({ target }) => {
      for (const cell of cells) cell.classList.toggle("in-time", cell.dataset.meets.split(" ").map(Number).includes(+target.value));
    };
    if (!this.map?.routes) return;
    byId("matrix").classList.add("routed");
    for (const cell of cells) {
      cell.onclick = () => {
        this.pick(cell.parentNode.sectionRowIndex, cell.cellIndex - 1, cell.textContent);
        byId("explore").scrollIntoView();
      };
    }
  }

  // Shows the route of a district: that of its nearest open site, unless a site and its time are given.
  pick(district, site, minutes) {
    byId("changes").style.minHeight = `${byId("changes").offsetHeight}px`; // so the map holds still
    this.picked = district >= 0 && this.map.routes ? { district, site, minutes } : null;
    this.update();
  }

  // The arcs of the route that was picked, if it has any, and what to say of it.
  route() {
    if (!this.picked) return { arcs: null, text: "" };
    const { data, plan } = this;
    const { district, site = plan.nearest[district], minutes } = this.picked;
    const place = named(data.districts, district);
    if (site < 0) return { arcs: null, text: `${place}: ${plan.travelText(district)}.` };
    const ends = [named(data.sites, site), place];
    const [from, to] = data.terms.toSite ? ends.reverse() : ends;
    const centre = minutes ? data.cases[0].centre : plan.solved.centre;
    const arcs = minutes === "–" ? null : this.map.routes.between(site, district, centre);
    if (!arcs) return { arcs, text: `There is no route from ${from} to ${to}.` };
    const time = minutes ? `${minutes} min` : plan.travelText(district);
    return { arcs, text: `The route from ${from} to ${to}: ${this.map.routes.km(arcs).toFixed(1)} km, ${time}${data.measure !== "travel" ? " with turnout" : ""}.` };
  }

  choose(number) {
    const solved = this.data.cases[number];
    const today = this.data.cases.find((other) => other.run === "current" && other.centre === solved.centre && other.type === solved.type);
    byId("case").value = number;
    byId("picked").replaceChildren();
    this.picked = null;
    [this.plan, this.today] = [solved, today].map((entry) => new Plan(this.data, this.arrays, entry));
    this.update();
  }

  toggle(site) {
    const adding = byId("adding")?.checked && this.plan.open.has(site);
    this.plan.toggle(site, adding);
    this.picked = null;
    const done = `${adding ? "Added a unit at" : this.plan.open.has(site) ? "Opened" : "Closed"} ${named(this.data.sites, site)} `;
    byId("picked").replaceChildren(done, element("span", this.position(site), "copyable"));
    this.update();
  }

  position(site) {
    const { lat, lon } = this.data.sites;
    return lat[site] === null ? "" : `${lat[site].toFixed(5)}, ${lon[site].toFixed(5)}`;
  }

  update() {
    const { plan, data } = this;
    const [figures, stations] = [plan.figures(), plan.stations()];
    this.today.minutes = plan.minutes;
    const changed = plan.edited || plan.minutes !== plan.solved.minutes;
    const count = (role) => stations.filter((station) => station.role === role).length;
    const headline = (found) => percent(found.share_expected);
    const kind = changed && data.forecast?.crews ? "expected (estimated here), " : "expected, ";
    const isUnknown = !data.forecast || !plan.canBeForecast;
    const changes = new Changes(plan, this.today);
    const limit = plan.zoned ? "each zone's standard" : within(plan.minutes);
    const route = this.route();
    const texts = {
      changes: route.text || (this.today.open.size && (plan.edited || plan.solved !== this.today.solved) ? changes.text() : ""),
      standard: within(plan.minutes),
      showing: `${changed ? "Changed by you. " : ""}${plan.solved.label}`,
      remark: changed ? "" : plan.solved.note.replaceAll("`", ""),
      share: isUnknown ? "–" : headline(figures),
      "share-detail": isUnknown ? "The page can't forecast this plan. Add its run to the city file." : `${kind}of demand within ${limit}${plan.solved.type ? ` by ${plan.solved.type}` : ""}; ${data.terms.today} ${headline(this.today.figures())}`,
      districts: percent(figures.share_covered),
      "districts-detail": `of demand is covered by this plan within ${limit}, by map times: ${amount(figures.districts_covered)} of ${amount(data.districts.id.length)} districts`,
      stations: amount(figures.stations),
      "stations-detail": `${figures.stations === 1 ? data.terms.station : data.terms.stations}: ${count("new")} new${count("closed") ? `, ${count("closed")} closed` : ""}${data.forecast?.crews ? `; ${stations.reduce((sum, { units }) => sum + units, 0)} units` : ""}`,
      yaml: plan.yaml(),
    };
    for (const id in texts) if (byId(id)) byId(id).textContent = texts[id];
    byId("minutes").value = plan.minutes;
    byId("reset").disabled = !changed;
    this.chips.forEach((chip, site) => chip.setAttribute("aria-pressed", plan.open.has(site)));
    this.map?.show(plan, stations, changes, byId("mode").value, route.arcs);
    const below = () => {
      this.fillLoads(stations);
      this.fillWorst();
      this.drawCurve();
    };
    // In a large city, the map and the figures answer first.
    clearTimeout(this.pending);
    if (data.districts.id.length < 5000) below();
    else this.pending = setTimeout(below, 250);
  }

  fillLoads(stations) {
    const { data, plan } = this;
    const role = ({ role, number, units, type }) =>
      [number ? `new, no. ${number}` : role, units > 1 && `${units} units`, type && `type ${type}`].filter(Boolean).join(", ");
    byId("load-about").textContent =
      `The ${data.unit} to which each ${data.terms.station} is the nearest${plan.horizon ? `, within ${within(plan.horizon)}` : ""}.` +
      (stations.length > MOST_ROWS ? ` The first ${MOST_ROWS} are shown; sites.csv has all.` : "");
    fillTable(
      byId("load"),
      [capitalised(data.terms.station), "Role", "#Nearest to", "#Of that, covered", ...(data.mapped ? ["Coordinates"] : [])],
      stations.slice(0, MOST_ROWS).map((row) => [
        named(data.sites, row.site),
        role(row),
        amount(row.weight_served),
        row.weight_served ? percent(row.weight_covered / row.weight_served) : "–",
        ...(data.mapped ? [this.position(row.site)] : []),
      ]),
    );
  }

  fillWorst() {
    const { data, plan } = this;
    const { weight } = this.arrays;
    const tenth = plan.level.slice().sort().at(-10) ?? 0;
    const worst = [...weight.keys()]
      .filter((district) => plan.level[district] >= tenth)
      .sort((a, b) => plan.level[b] - plan.level[a] || weight[b] - weight[a])
      .slice(0, 10);
    fillTable(
      byId("worst"),
      ["District", `#${capitalised(data.unit)}`, "#Map time", `Nearest ${data.terms.station}`],
      worst.map((d) => [named(data.districts, d), amount(weight[d]), plan.travelText(d), plan.nearest[d] < 0 ? "–" : named(data.sites, plan.nearest[d])]),
    );
  }

  drawCurve() {
    const { plan } = this;
    const byMapTimes = !this.data.forecast || !plan.canBeForecast;
    const top = plan.horizon ?? Math.max(+byId("minutes").max, Math.ceil(3 * plan.solved.minutes));
    const series = [["The plan shown", plan], [capitalised(this.data.terms.today), this.today]].map(([name, shown]) => ({
      name,
      points: byMapTimes ? shown.curve(top) : shown.expectedCurve(top),
    }));
    const y = byMapTimes ? "Covered by map times, %" : "Expected to be reached, %";
    drawChart(byId("curve"), { title: "Coverage against minutes", x: `Minutes of ${this.data.measure}`, y, mark: plan.zoned ? null : plan.minutes, bare: true, series });
  }

  drawFixedCharts() {
    for (const frame of document.querySelectorAll("[data-chart]")) drawChart(frame, this.data.charts[frame.dataset.chart]);
  }
}

(async () => {
  const data = JSON.parse(byId("data").textContent);
  window.stationplan = new Page(data, await unpack(data.layout, byId("packed").textContent));
  document.querySelectorAll("table").forEach(labelCells);
  byId("loading").hidden = true;
})();
