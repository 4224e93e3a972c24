// The plan on show, and its figures, worked out from the embedded matrix.

const UNREACHED = 65535;

class Plan {
  constructor(data, arrays, solved) {
    this.has = data.sites.existing; // the sites that have a unit today
    if (solved.type) {
      const { forecast, units, number } = data.types[solved.type];
      this.has = units.map(Boolean);
      data = { ...data, forecast, sites: { ...data.sites, units: units.map((count) => count || 1) } };
      arrays = { ...arrays, load: arrays[`load.${number}`], away: arrays[`away.${number}`] };
    }
    Object.assign(this, { data, arrays, solved, minutes: solved.minutes, open: new Set(solved.open), added: [] });
    this.total = arrays.weight.reduce((sum, weight) => sum + weight, 0);
    this.route();
    this.expectation = data.forecast && new Expectation(this);
  }

  // A plan of the reader's own may lack the trips past the horizon, so those are left unknown.
  get horizon() {
    return this.edited ? this.data.horizon : null;
  }

  get zoned() {
    return Boolean(this.arrays.zoneMinutes);
  }

  // A district's standard: its zone's, or else the plan's.
  limit(district, minutes = this.minutes) {
    return this.arrays.zoneMinutes?.[district] || minutes;
  }

  get edited() {
    const solved = this.solved.open;
    return this.added.length > 0 || solved.length !== this.open.size || solved.some((site) => !this.open.has(site));
  }

  unitsAt(site) {
    const planned = this.solved.sites[site]?.units || this.data.sites.units?.[site] || 1;
    return planned + this.added.filter((other) => other === site).length;
  }

  // Opens or closes a site, or else gives an open one a further unit.
  toggle(site, addUnit) {
    if (addUnit && this.open.has(site)) this.added.push(site);
    else if (this.open.delete(site)) this.added = this.added.filter((other) => other !== site);
    else this.open.add(site);
    if (this.horizon) this.minutes = Math.min(this.minutes, this.horizon);
    this.route();
  }

  route() {
    const { levels, weight } = this.arrays;
    const [first, district, level] = ["first", "district", "level"].map(
      (name) => this.arrays[`${this.solved.centre}.${name}`],
    );
    const { horizon } = this;
    const top = (this.top = horizon ? levels.findLastIndex((time) => time <= horizon) : UNREACHED);
    this.level = new Uint16Array(weight.length).fill(UNREACHED);
    this.nearest = new Int32Array(weight.length).fill(-1);
    for (const site of [...this.open].sort((a, b) => a - b)) {
      for (let at = first[site]; at < first[site + 1]; at++) {
        if (level[at] < this.level[district[at]] && level[at] <= top) {
          this.level[district[at]] = level[at];
          this.nearest[district[at]] = site;
        }
      }
    }
    this.travel = new Float64Array(weight.length).map((_, d) => (this.level[d] === UNREACHED ? Infinity : levels[this.level[d]]));
  }

  travelText(district) {
    const time = this.travel[district];
    const looksInTime = time > this.limit(district) && time.toFixed(2) <= this.limit(district);
    if (time < Infinity) return `${+time.toFixed(looksInTime ? 3 : 2)} min`;
    if (!this.open.size) return `no ${this.data.terms.station}`;
    return this.horizon ? `over ${this.horizon} min` : "no route";
  }

  get canBeForecast() {
    return !this.edited || this.data.estimates || Boolean(this.solved.type);
  }

  // Each district's chance as the run gave it; null once the plan or the standard is changed.
  simulatedChances() {
    if (this.edited || this.minutes !== this.solved.minutes) return null;
    const districts = this.arrays.weight.length;
    const first = this.data.cases.indexOf(this.solved) * districts;
    return Array.from(this.arrays.chance.subarray(first, first + districts), (perCent) => perCent / 100);
  }

  figures() {
    const found = { districts_covered: 0, weight_covered: 0 };
    this.travel.forEach((time, district) => {
      if (time > this.limit(district)) return;
      found.districts_covered += 1;
      found.weight_covered += this.arrays.weight[district];
    });
    if (this.expectation) {
      const { share, chances } = this.expectation.at(this.minutes);
      this.chances = this.data.estimates || this.solved.type ? chances : this.simulatedChances();
      found.share_expected = share;
    }
    return { ...found, share_covered: found.weight_covered / this.total, stations: this.open.size };
  }

  // The share of demand reached by each time up to `top`, as the corners of a stepped line.
  curve(top) {
    const { levels, weight } = this.arrays;
    const reached = new Float64Array(UNREACHED + 1);
    this.level.forEach((step, district) => (reached[step] += weight[district]));
    const points = [[0, 0]];
    let sum = 0;
    for (let step = 0; levels[step] <= top; step++) {
      if (!reached[step]) continue;
      points.push([levels[step], (100 * sum) / this.total]);
      sum += reached[step];
      points.push([levels[step], (100 * sum) / this.total]);
    }
    return [...points, [top, (100 * sum) / this.total]];
  }

  expectedCurve(top) {
    const limits = Array.from({ length: 16 }, (_, i) => (top * (i + 1)) / 16);
    return [[0, 0], ...limits.map((limit) => [limit, 100 * this.expectation.at(limit, false).share])];
  }

  // Each site of the plan, with its role, its number in any building order, and the demand nearest to it.
  stations() {
    const { existing } = this.data.sites;
    const rank = (site) => this.solved.sites[site]?.order ?? (this.solved.sites[site] ? 1e6 : 2e6);
    const listed = this.has.flatMap((is, site) => (is ? [site] : []));
    listed.push(...[...this.open].filter((site) => !this.has[site]).sort((a, b) => rank(a) - rank(b)));
    const rows = new Map();
    for (const site of listed) {
      const role = !existing[site] ? "new" : this.open.has(site) ? "existing" : "closed";
      const row = { site, role, number: null, units: role === "closed" ? 0 : this.unitsAt(site) };
      const further = row.units - (this.has[site] ? (this.data.sites.units?.[site] ?? 1) : 0);
      rows.set(site, { ...row, further, weight_served: 0, weight_covered: 0 });
    }
    this.nearest.forEach((site, district) => {
      if (site < 0) return;
      rows.get(site).weight_served += this.arrays.weight[district];
      if (this.travel[district] <= this.limit(district)) rows.get(site).weight_covered += this.arrays.weight[district];
    });
    if (!this.edited && this.minutes === this.solved.minutes) {
      // The page's times are coarser than the result files', and may break a near tie otherwise.
      for (const row of rows.values()) {
        Object.assign(row, this.solved.sites[row.site]);
        row.number = row.order ?? null;
      }
    }
    return [...rows.values()];
  }

  yaml() {
    const { id } = this.data.sites;
    const list = (chosen) => `[${id.filter((_, site) => chosen(site)).map((text) => JSON.stringify(text)).join(", ")}]`;
    const closed = list((site) => this.has[site] && !this.open.has(site));
    const opened = list((site) => !this.has[site] && this.open.has(site));
    const forbid = closed === "[]" ? "" : `, forbid: ${closed}`;
    const more = [...this.open].flatMap((site) => Array(Math.max(this.unitsAt(site) - (this.data.sites.units?.[site] ?? 1), 0)).fill(JSON.stringify(id[site])));
    const units = more.length ? `, more_units: [${more.join(", ")}]` : "";
    const type = this.solved.type ? `type: ${JSON.stringify(this.solved.type)}, ` : "";
    return `- {name: what-if, model: evaluate, ${type}minutes: ${this.minutes}, open: ${opened}${forbid}${units}}`;
  }
}
