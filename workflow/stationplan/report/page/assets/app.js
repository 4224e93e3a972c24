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
}

class Page {
  constructor(data, arrays) {
    Object.assign(this, { data, arrays });
    this.map = data.mapped ? new PlanMap(data, arrays, (site) => this.toggle(site)) : null;
    this.frames = [null, ...data.charts].map(() => byId("charts").appendChild(element("figure")));
    this.buildControls();
    this.choose(data.first);
    this.drawFixedCharts();
  }

  buildControls() {
    const { data } = this;
    data.cases.forEach((solved, i) => byId("case").append(new Option(solved.label, i)));
    byId("case").onchange = (event) => this.choose(+event.target.value);
    byId("reset").onclick = () => this.choose(+byId("case").value);
    for (const link of document.querySelectorAll("[data-case]")) link.onclick = () => this.choose(+link.dataset.case);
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

  choose(number) {
    const solved = this.data.cases[number];
    const today = this.data.cases.find((other) => other.run === "current" && other.centre === solved.centre && other.type === solved.type);
    byId("case").value = number;
    byId("picked").replaceChildren();
    [this.plan, this.today] = [solved, today].map((entry) => new Plan(this.data, this.arrays, entry));
    this.update();
  }

  toggle(site) {
    const adding = byId("adding")?.checked && this.plan.open.has(site);
    this.plan.toggle(site, adding);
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
    const range = ({ share_rough_low: low, share_rough_high: high }) => `${Math.floor(100 * low)} to ${Math.ceil(100 * high)}%`;
    const headline = data.forecast.rough ? range : (found) => percent(found.share_expected);
    const kind = data.forecast.rough ? "probably, " : changed && data.forecast.crews ? "expected (estimated here), " : "expected, ";
    const changes = new Changes(plan, this.today);
    const limit = plan.zoned ? "each zone's standard" : within(plan.minutes);
    const texts = {
      changes: this.today.open.size && (plan.edited || plan.solved !== this.today.solved) ? changes.text() : "",
      standard: within(plan.minutes),
      showing: `${changed ? "Changed by you. " : ""}${plan.solved.label}`,
      remark: changed ? "" : plan.solved.note.replaceAll("`", ""),
      share: headline(figures),
      "share-detail": `${kind}of demand within ${limit}${plan.solved.type ? ` by ${plan.solved.type}` : ""}; today ${headline(this.today.figures())}`,
      districts: percent(figures.share_covered),
      "districts-detail": `by map times: ${amount(figures.districts_covered)} of ${amount(data.districts.id.length)} districts`,
      stations: amount(figures.stations),
      "stations-detail": `station${figures.stations === 1 ? "" : "s"}: ${count("new")} new${count("closed") ? `, ${count("closed")} closed` : ""}${data.forecast.crews ? `; ${stations.reduce((sum, { units }) => sum + units, 0)} units` : ""}`,
      yaml: plan.yaml(),
    };
    for (const id in texts) byId(id).textContent = texts[id];
    byId("minutes").value = plan.minutes;
    byId("reset").disabled = !changed;
    this.chips.forEach((chip, site) => chip.setAttribute("aria-pressed", plan.open.has(site)));
    this.map?.show(plan, stations, changes, byId("mode").value);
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
      `The ${data.unit} to which each station is the nearest${plan.horizon ? `, within ${within(plan.horizon)}` : ""}.` +
      (stations.length > MOST_ROWS ? ` The first ${MOST_ROWS} are shown; sites.csv has all.` : "");
    fillTable(
      byId("load"),
      ["Station", "Role", "#Nearest to", "#Of that, covered", ...(data.mapped ? ["Coordinates"] : [])],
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
      ["District", `#${data.unit[0].toUpperCase()}${data.unit.slice(1)}`, "#Map time", "Nearest station"],
      worst.map((d) => [named(data.districts, d), amount(weight[d]), plan.travelText(d), plan.nearest[d] < 0 ? "–" : named(data.sites, plan.nearest[d])]),
    );
  }

  drawCurve() {
    const { plan } = this;
    const { rough } = this.data.forecast;
    const top = plan.horizon ?? Math.max(+byId("minutes").max, Math.ceil(3 * plan.solved.minutes));
    const series = [["The plan shown", plan], ["Today", this.today]].map(([name, shown]) => ({
      name,
      points: rough ? shown.curve(top) : shown.expectedCurve(top),
    }));
    const y = rough ? "Reached by map times, %" : "Expected to be reached, %";
    drawChart(this.frames[0], { title: "Coverage against minutes", x: `Minutes of ${this.data.measure}`, y, mark: plan.zoned ? null : plan.minutes, bare: true, series });
  }

  drawFixedCharts() {
    this.data.charts.forEach((chart, i) => drawChart(this.frames[i + 1], chart));
    if (this.data.check) drawChart(byId("check"), this.data.check, 185);
    if (this.data.prices) drawChart(byId("prices"), this.data.prices);
  }
}

(async () => {
  const data = JSON.parse(byId("data").textContent);
  window.stationplan = new Page(data, await unpack(data.layout, byId("packed").textContent));
  byId("loading").hidden = true;
})();
