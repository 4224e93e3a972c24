// The page's state: the what-if on show (see address.js). Each change redraws the figures, map and tables.

const MANY_DISTRICTS = 5000; // with more, the tables are redrawn a moment after the map

class Page {
  constructor(data, arrays) {
    const siteNumbers = new Map(data.sites.id.map((id, site) => [id, site]));
    const study = { data, arrays, siteNumbers, plots: data.roads && new Plots(data, arrays) };
    Object.assign(this, { data, arrays, study, picked: null, shares: new Map() });
    this.address = new Address(study);
    this.card = new Card(this);
    this.search = new Search(this);
    this.map = data.mapped ? new PlanMap(this) : null;
    bindControls(this);
    bindKeepButtons(this);
    addEventListener("popstate", () => this.restore());
    this.restore();
    this.drawFixedCharts();
  }

  planOf({ solved, minutes, edits }) {
    const plan = new Plan(this.study, solved, edits);
    plan.minutes = plan.standardFor(minutes);
    return plan;
  }

  restore() {
    const { whatIf, fault } = this.address.restore();
    this.show(whatIf);
    setTexts({ fault });
  }

  // Shows the what-if of a link that was pasted.
  follow(hash) {
    const { whatIf, fault } = this.address.read(hash);
    this.change(whatIf);
    setTexts({ fault });
  }

  // Changes some parts of the what-if, and records it in the address. See Address.write for `how`.
  change(parts, how = "step") {
    const whatIf = { ...this.whatIf, ...parts };
    this.address.write(whatIf, how);
    this.show(whatIf);
  }

  // Shows a change that is still under way, such as a drag. The address gets it when it ends.
  preview(parts) {
    this.show({ ...this.whatIf, ...parts });
  }

  undo() {
    this.change(this.address.undone(this.whatIf), "undo");
  }

  // Makes a change that adds or moves a plot, and shows that plot in the card.
  addPlot(parts, id = parts.edits.at(-1).id) {
    this.picked = { site: id };
    this.change(parts);
    this.keepPickInSight();
  }

  pick(picked) {
    this.picked = picked;
    this.showPick();
    this.map?.draw(false);
    this.keepPickInSight();
  }

  keepPickInSight() {
    const y = this.picked && this.map?.windowYOf(this.picked);
    if (y) this.card.uncover(y);
  }

  // Picks what the search box found, and brings it into view.
  find(picked) {
    this.pick(this.map ? this.map.lookAt(picked) : picked);
    this.card.focus();
  }

  showPick() {
    const { site } = this.picked ?? {};
    if (site !== undefined && !this.plan.sites.id.includes(site)) this.picked = null; // a plot that is gone
    this.legs = this.card.show(this.picked);
  }

  show(whatIf) {
    const { solved, edits } = whatIf;
    const isOtherCase = solved !== this.whatIf?.solved;
    if (isOtherCase) {
      const today = this.data.cases.find(
        (other) => other.run === "current" && other.centre === solved.centre && other.type === solved.type,
      );
      [this.before, this.today] = [solved, today].map((each) => new Plan(this.study, each));
    }
    if (isOtherCase || edits !== this.whatIf.edits)
      this.plan = edits.length ? new Plan(this.study, solved, edits) : this.before;
    this.whatIf = whatIf;
    const { plan, before, today } = this;
    plan.minutes = before.minutes = today.minutes = plan.standardFor(whatIf.minutes);
    this.stations = plan.stations();
    this.forecast = plan.forecast();
    this.changes = new Changes(plan, plan.edited ? before : today);

    const isComparable = this.changes.other.open.size && (plan.edited || solved !== today.solved);
    const { text, use } = linesToCopy(plan);
    setTexts({
      changes: isComparable ? this.changes.text() : "",
      yaml: text,
      "yaml-use": use,
      kept: "",
      fault: "",
    });
    showControls(this);
    showFigures(this);
    this.showPick();
    this.map?.show();
    clearTimeout(this.pending);
    if (this.data.districts.id.length < MANY_DISTRICTS) return this.showTheRest();
    setTexts({ comparison: "" });
    this.pending = setTimeout(() => this.showTheRest(), 250);
  }

  showTheRest() {
    setTexts({ comparison: comparisonText(this) });
    if (this.plan.changed) fillSheet(this);
    fillLoads(this);
    fillWorst(this);
    drawCurve(this);
  }

  drawFixedCharts() {
    for (const frame of document.querySelectorAll("[data-chart]"))
      drawChart(frame, this.data.charts[frame.dataset.chart]);
  }
}

(async () => {
  const data = JSON.parse(byId("data").textContent);
  window.stationplan = new Page(data, await unpack(data.layout, byId("packed").textContent));
  document.querySelectorAll("table").forEach(labelCells);
  byId("loading").hidden = true;
})();
