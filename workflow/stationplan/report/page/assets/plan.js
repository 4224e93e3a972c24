// A solved plan with the reader's edits, and its figures by map times.

const SLACK = 1e-9; // minutes; a time that equals the standard is within it

class Plan {
  // `study` has the page's data and arrays, each site's number by its id, and any `Plots` object.
  constructor(study, solved, edits = []) {
    let { data, arrays } = study;
    this.staffedToday = data.sites.existing; // whether each site has a unit today
    this.usualUnits = data.sites.units;
    if (solved.type) {
      const { forecast, units, number } = data.types[solved.type];
      this.staffedToday = units.map(Boolean);
      this.usualUnits = units;
      data = { ...data, forecast };
      arrays = { ...arrays, load: arrays[`load.${number}`], away: arrays[`away.${number}`] };
    }
    Object.assign(this, { study, data, arrays, solved, edits, minutes: solved.minutes });
    this.total = arrays.weight.reduce((sum, weight) => sum + weight, 0);
    this.addPlots(edits.filter((edit) => edit.act === "plot"));
    this.given = givenWith(this, edits);
    this.openSites();
    this.findNearest();
  }

  // The plots are numbered after the listed sites, as a run numbers `more_sites`.
  addPlots(plots) {
    this.firstPlot = this.data.sites.id.length;
    this.plots = plots.map((plot) => ({ ...plot, ...this.study.plots.timed(plot) }));
    this.sites = { ...this.data.sites };
    for (const key of plots.length ? ["id", "name", "lat", "lon"] : []) {
      this.sites[key] = this.sites[key].concat(this.plots.map((plot) => plot[key]));
    }
  }

  numberOf(id) {
    return this.study.siteNumbers.get(id) ?? this.sites.id.indexOf(id, this.firstPlot);
  }

  // The plot that a site's number stands for, if it is not a listed site.
  plotAt(site) {
    return this.plots[site - this.firstPlot];
  }

  openSites() {
    const { given } = this;
    const { turnout } = this.arrays;
    const sites = new Set();
    this.staffedToday.forEach((isStaffed, site) => isStaffed && sites.add(site));
    for (const id of [...given.forbid, ...given.moves.keys()]) sites.delete(this.numberOf(id));
    for (const entry of [...given.open, ...given.moves.values()])
      sites.add(this.numberOf(siteOfEntry(entry)));
    this.open = new Set([...sites].sort((a, b) => a - b));
    this.extraTurnout = new Map(); // a crew that moves takes its own turnout along
    for (const [station, site] of turnout ? given.moves : []) {
      this.extraTurnout.set(
        this.numberOf(site),
        turnout[this.numberOf(station)] - turnout[this.numberOf(site)],
      );
    }
  }

  // Whether the reader has changed its sites or its units.
  get edited() {
    return this.edits.length > 0;
  }

  // Whether the reader has changed anything, which may be only the standard.
  get changed() {
    return this.edited || this.minutes !== this.solved.minutes;
  }

  // The page's cut-off time, or null. An edited plan may lack longer trips, so those count as unknown.
  get horizon() {
    if (!this.edited || !this.data.horizon) return null;
    return +(this.data.horizon + Math.min(0, ...this.extraTurnout.values())).toFixed(3);
  }

  // The reader's standard if one is set, but no longer than the page's cut-off time.
  standardFor(minutes) {
    return Math.min(minutes ?? this.solved.minutes, this.horizon ?? Infinity);
  }

  get zoned() {
    return Boolean(this.arrays.zoneMinutes);
  }

  // A district's standard: its zone's, or else the plan's.
  limit(district, minutes = this.minutes) {
    return this.arrays.zoneMinutes?.[district] || minutes;
  }

  covers(district, time = this.travel[district]) {
    return time <= this.limit(district) + SLACK;
  }

  unitsAt(site) {
    const id = this.sites.id[site];
    const home = this.numberOf(this.given.stationMovedTo(id) ?? id);
    return (this.usualUnits?.[home] || 1) + this.given.furtherUnitsAt(id);
  }

  // The districts that a site reaches, and the minutes to each, with any turnout.
  trips(site) {
    const { centre } = this.solved;
    if (site >= this.firstPlot) return this.plotAt(site).trips(centre);
    const first = this.arrays[`${centre}.first`];
    const district = this.arrays[`${centre}.district`].subarray(first[site], first[site + 1]);
    const minutes = this.arrays[`${centre}.time`].subarray(first[site], first[site + 1]);
    const extra = this.extraTurnout.get(site);
    return { district, minutes: extra ? minutes.map((time) => +(time + extra).toFixed(10)) : minutes };
  }

  // Of two sites that are equally near, the first wins, as in the result files.
  findNearest() {
    const longest = (this.horizon ?? Infinity) + SLACK;
    const travel = (this.travel = new Float64Array(this.arrays.weight.length).fill(Infinity));
    const nearest = (this.nearest = new Int32Array(travel.length).fill(-1));
    for (const site of this.open) {
      const { district, minutes } = this.trips(site);
      for (let at = 0; at < district.length; at++) {
        if (minutes[at] >= travel[district[at]] || minutes[at] > longest) continue;
        travel[district[at]] = minutes[at];
        nearest[district[at]] = site;
      }
    }
  }

  travelText(district, time = this.travel[district]) {
    const looksInTime = !this.covers(district, time) && time.toFixed(2) <= this.limit(district);
    if (time < Infinity) return `${+time.toFixed(looksInTime ? 3 : 2)} min`;
    if (!this.open.size) return `no ${this.data.terms.station}`;
    return this.horizon ? `over ${this.horizon} min` : "no route";
  }

  // The page's own estimate of an edit assumes that every unit works all day, and can answer any call.
  get canBeForecast() {
    if (!this.data.forecast) return false;
    const hasHours = givenWith(this, []).addsPartTime || this.data.hasPartTime;
    return !this.edited || ((this.data.estimates || Boolean(this.solved.type)) && !hasHours);
  }

  get expectation() {
    return (this.estimate ??= new Expectation(this));
  }

  // The expected share and each district's chance. Either is null where the page can't know it.
  forecast() {
    if (!this.canBeForecast) return { share: null, chances: null };
    const { share, chances } = this.expectation.at(this.minutes);
    if (this.data.estimates || this.solved.type) return { share, chances };
    return { share, chances: this.changed ? null : this.simulatedChances() };
  }

  simulatedChances() {
    const districts = this.arrays.weight.length;
    const first = this.data.cases.indexOf(this.solved) * districts;
    return Array.from(this.arrays.chance.subarray(first, first + districts), (perCent) => perCent / 100);
  }

  // The plan's figures by map times, under their names in summary.csv.
  coverage() {
    const found = { districts_covered: 0, weight_covered: 0 };
    this.travel.forEach((time, district) => {
      if (!this.covers(district, time)) return;
      found.districts_covered += 1;
      found.weight_covered += this.arrays.weight[district];
    });
    return { ...found, share_covered: found.weight_covered / this.total, stations: this.open.size };
  }

  // Each site of the plan, with its role, its number in any building order, and the demand nearest to it.
  stations() {
    const { existing } = this.data.sites;
    const planned = this.solved.sites;
    // First come the sites of a building order, then the solved plan's others, and then the reader's.
    const rank = (site) => planned[site]?.order ?? this.firstPlot + (planned[site] ? 0 : 1);
    const inOrder = this.staffedToday.flatMap((is, site) => (is ? [site] : []));
    inOrder.push(
      ...[...this.open].filter((site) => !this.staffedToday[site]).sort((a, b) => rank(a) - rank(b)),
    );
    const rows = new Map();
    for (const site of inOrder) {
      const role = !existing[site] ? "new" : this.open.has(site) ? "existing" : "closed";
      const units = role === "closed" ? 0 : this.unitsAt(site);
      const further = units - (this.staffedToday[site] ? this.usualUnits?.[site] || 1 : 0);
      const { order: number, type } = (!this.edited && planned[site]) || {};
      rows.set(site, { site, role, number, type, units, further, weight_served: 0, weight_covered: 0 });
    }
    this.nearest.forEach((site, district) => {
      if (site < 0) return;
      rows.get(site).weight_served += this.arrays.weight[district];
      if (this.covers(district)) rows.get(site).weight_covered += this.arrays.weight[district];
    });
    return [...rows.values()];
  }
}
