// The map. Leaflet pans, zooms and places tooltips; everything on it is drawn on three canvases.

const ROOM_FOR_CANDIDATES = 60; // pixels between them, from which they are shown unasked

class PlanMap {
  constructor(data, arrays, onToggle, onPick) {
    Object.assign(this, { data, arrays, aimed: -1, districts: new Districts(arrays, byId("map").clientWidth) });
    const options = { zoomAnimation: false, zoomSnap: 0.1, maxZoom: 19, doubleClickZoom: false, scrollWheelZoom: false };
    const map = (this.map = L.map("map", options));
    map.attributionControl.setPrefix("Leaflet");
    if (data.osm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
    L.control.scale({ imperial: false }).addTo(map);
    const { lat, lon } = data.sites;
    this.sites = lat.map((_, i) => (lat[i] === null ? null : map.project([lat[i], lon[i]], data.zoom)));
    this.labels = data.labels.map(([name, lon, lat, kind]) => ({ name, kind, ...map.project([lat, lon], data.zoom) }));
    this.canvases = [0, 1, 2].map(() => L.DomUtil.create("canvas", "", map.getPane("overlayPane")));
    this.routes = arrays["site.node"] ? new Routes(data, arrays) : null;
    this.tooltip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
    this.fit();
    map.on("moveend resize", () => this.plan && this.draw(true));
    map.on("mousemove", (event) => this.describe(event));
    map.on("mouseout", () => map.closeTooltip(this.tooltip));
    // Until the map is chosen, the wheel scrolls the page.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("click", (event) => {
      const site = this.siteAt(event.latlng);
      if (site >= 0) onToggle(site);
      else onPick(this.districtAt(event.latlng));
      this.describe(event);
      if (site < 0 && this.route) map.closeTooltip(this.tooltip); // it would hide the route
    });
    bindKeys(this, onToggle);
    // The map takes the height that the words beside it leave, which a new legend may change.
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(byId("map"));
  }

  fit() {
    const first = this.arrays[`${this.data.cases[0].centre}.first`];
    const reachesADistrict = (point, site) => point && first[site + 1] > first[site];
    const bounds = L.bounds(this.sites.filter(reachesADistrict));
    for (const name of ["ring", this.data.cases[0].centre]) {
      this.arrays[`${name}.x`].forEach((x, i) => bounds.extend(L.point(x, this.arrays[`${name}.y`][i])));
    }
    const corners = [bounds.min, bounds.max].map((corner) => this.map.unproject(corner, this.data.zoom));
    const margin = this.districts.dots.length ? 28 : 8;
    this.map.fitBounds(corners, { padding: [margin, margin], animate: false, maxZoom: 17 });
  }

  refit(printing) {
    this.printing = printing;
    this.map.invalidateSize({ animate: false });
    this.fit();
    this.draw(true);
  }

  // `route` holds the arcs of one to draw, or is null.
  show(plan, stations, changes, mode, route) {
    const first = !this.plan;
    Object.assign(this, { plan, stations, changes, mode, route });
    const { station } = this.data.terms;
    this.centres = { x: this.arrays[`${plan.solved.centre}.x`], y: this.arrays[`${plan.solved.centre}.y`] };
    const [colouring, number] = mode.split(":");
    const { colourOf, legend } = COLOURINGS[colouring](this, number);
    this.colourOf = colourOf;
    // The search areas hold only for a plan as it was solved.
    const land = `land${this.data.cases.indexOf(plan.solved)}`;
    this.land = this.arrays[`${land}.first`] && !plan.edited && plan.minutes === plan.solved.minutes ? land : null;
    const has = (role) => stations.some((shown) => shown.role === role);
    byId("legend").replaceChildren(
      ...[
        ...legend,
        has("existing") && [`Existing ${station}`, INK],
        has("new") && [`New ${station}`, NEW_SITE, "new"],
        this.land && ["Where to look for land", `${NEW_SITE}55`],
        has("closed") && [`Closed ${station}`, "#aab2ba", "new"],
        this.arrays["area.first"] && ["Study area", "none", "dashes"],
        this.arrays["road.rank"]?.includes(2) && ["Closed road", "#b0006d", "line"],
      ]
        .filter(Boolean)
        .map((item) => legendItem(...item)),
      this.districts.dots.length
        ? element("span", `A disc is a district, sized by its demand and joined to its nearest ${station}.`, "soft")
        : legendItem(`Border between ${this.data.terms.stations}`, BORDER, "line"),
      legendItem("Candidate site", INK, "candidate"),
    );
    if (first) this.refit(false);
    else this.draw(false);
  }

  get scale() {
    return this.map.getZoomScale(this.map.getZoom(), this.data.zoom);
  }

  draw(moved) {
    const size = this.map.getSize();
    const corner = this.map.containerPointToLayerPoint([0, 0]);
    const view = { scale: this.scale, ...corner.add(this.map.getPixelOrigin()) };
    const blank = (canvas) => {
      const density = Math.min(window.devicePixelRatio, 2);
      L.DomUtil.setPosition(canvas, corner);
      Object.assign(canvas, { width: size.x * density, height: size.y * density });
      Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
      const context = canvas.getContext("2d");
      context.scale(density, density);
      return context;
    };
    const [first, roads, marks] = this.canvases;
    const ground = blank(first);
    // In print, a canvas wipes out those below it, so there everything goes on the first.
    const above = (canvas) => ((canvas.hidden = Boolean(this.printing)) ? ground : blank(canvas));
    this.districts.draw(ground, view, this.plan, this.colourOf, this.centres, this.sites, () => drawWater(ground, view, this.arrays, this.data.colours));
    if (moved) {
      const middle = above(roads);
      drawRoads(middle, view, this.arrays);
      drawArea(middle, view, this.arrays);
    }
    const top = above(marks);
    if (this.land) drawSearchAreas(top, view, this.arrays, this.land);
    if (this.route) this.routes.draw(top, view, this.route);
    this.drawSites(top, view, size);
  }

  drawSites(context, view, size) {
    const at = (site) => this.sites[site] && [this.sites[site].x * view.scale - view.x, this.sites[site].y * view.scale - view.y];
    const visible = (point) => point && point[0] > -20 && point[1] > -20 && point[0] < size.x + 20 && point[1] < size.y + 20;
    const spare = this.sites.map((_, site) => ({ site, at: !this.plan.open.has(site) && at(site) })).filter(({ at }) => visible(at));
    const room = (count) => Math.sqrt((size.x * size.y) / (count || 1)); // pixels between neighbours
    const radius = Math.max(0.6, Math.min(4, room(spare.length) / 18));
    context.fillStyle = "#1c2733bb";
    this.showsCandidates = byId("candidates").checked || room(spare.length) >= ROOM_FOR_CANDIDATES;
    byId("candidates").indeterminate = this.showsCandidates && !byId("candidates").checked;
    byId("legend").querySelector(".candidate").parentNode.style.visibility = this.showsCandidates ? "" : "hidden";
    for (const { at: [x, y] } of this.showsCandidates ? spare : []) {
      if (radius < 1.5) context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius); // quicker, and looks alike
      else paint(context, { fillStyle: "#1c2733bb" }, () => context.arc(x, y, radius, 0, 7));
    }
    const shown = this.stations.filter(({ site }) => visible(at(site)));
    const roomy = room(shown.length) > 65;
    const changed = shown.filter(({ role }) => role !== "existing").length;
    const half = roomy || changed <= 10 ? 10.5 : 3.5;
    Object.assign(context, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const { site, role, number, further } of shown) {
      const [x, y] = at(site);
      if (role === "existing") {
        const side = roomy ? 13 : 9;
        paint(context, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 1.5 }, () => context.rect(x - side / 2, y - side / 2, side, side));
        if (further > 0) {
          paint(context, { fillStyle: "#fff", strokeStyle: INK, lineWidth: 2 }, () => context.rect(x - 11, y - 9, 22, 18));
          context.fillStyle = INK;
          context.fillText(`+${further}`, x, y + 0.5);
        }
        continue;
      }
      const style = { fillStyle: role === "new" ? NEW_SITE : "#aab2ba", strokeStyle: "#fff", lineWidth: half / 10 + 0.6 };
      const text = role === "new" ? number : "×";
      paint(context, style, () => context.arc(x, y, text ? half : Math.min(half, 7.5), 0, 7));
      context.fillStyle = role === "new" ? "#fff" : INK;
      if (text && half > 5) context.fillText(text, x, y + 0.5);
    }
    if (this.aimed >= 0) paint(context, { strokeStyle: "#b0006d", lineWidth: 3 }, () => context.arc(...at(this.aimed), 15, 0, 7));
    this.drawNames(new Names(context, size), view, shown.map((station) => ({ ...station, at: at(station.site) })), half, this.showsCandidates ? spare : []);
  }

  drawNames(names, view, stations, half, spare) {
    const { sites } = this.data;
    const roomy = half > 5;
    stations.forEach(({ at, role }) => names.reserve(at, role === "existing" ? 8 : half + 1));
    const dots = this.districts.dots.map(([d, radius]) => [[this.centres.x[d] * view.scale - view.x, this.centres.y[d] * view.scale - view.y], radius, d]);
    // A few districts' ids stand on their discs, unless a site or another id is there.
    const id = (district) => this.data.districts.id[district];
    const crowded = dots.length > 60 ? [] : dots.filter(([at, , district]) => !names.writeAt(id(district), at, "11px sans-serif", INK));
    if (dots.length <= 2000) dots.forEach(([at, radius]) => names.reserve(at, 0.9 * radius));
    const changedFirst = stations.filter(({ role }) => roomy || role !== "new").sort((a, b) => (a.role === "existing") - (b.role === "existing"));
    for (const { site, at } of changedFirst.slice(0, 80)) {
      const [own, name] = [sites.id[site], sites.name[site]];
      const labels = own.startsWith("osm-") ? [name || own] : [`${own} ${name}`.trim(), own];
      labels.some((label) => names.write(label, at, "600 11px sans-serif", INK, half + 1));
    }
    for (const [at, radius, district] of crowded) names.write(id(district), at, "11px sans-serif", INK, radius);
    if (spare.length <= 60) {
      spare.forEach(({ at }) => names.reserve(at, 4));
      for (const { site, at } of spare) names.write(sites.id[site], at, "10px sans-serif", "#55616e", 4);
    }
    let left = (names.size.x * names.size.y) / 12000;
    for (const { name, kind, x, y } of this.labels) {
      const at = [x * view.scale - view.x, y * view.scale - view.y];
      if (at[0] < 0 || at[1] < 0 || at[0] > names.size.x || at[1] > names.size.y) continue;
      left -= names.write(name, at, `italic ${kind === "city" || kind === "town" ? 13 : 11}px sans-serif`, "#4a4238");
      if (left <= 0) break;
    }
    this.names = names.written;
  }

  // The site nearest to the pointer, if any is near; a station's mark wins over a candidate's.
  siteAt(latlng, reach = 9) {
    const point = this.map.project(latlng, this.data.zoom);
    let [found, least] = [-1, reach];
    this.sites.forEach((site, i) => {
      const canBePicked = this.showsCandidates || reach === Infinity || this.plan.open.has(i) || this.plan.has[i];
      const pixels = site && canBePicked ? site.distanceTo(point) * this.scale - (this.plan.open.has(i) ? 3 : 0) : Infinity;
      if (pixels < least) [found, least] = [i, pixels];
    });
    return found;
  }

  districtAt(latlng) {
    return this.districts.at(this.map.project(latlng, this.data.zoom), this.scale, this.centres);
  }

  describe({ latlng }, action = "click") {
    const { data, plan } = this;
    const site = action === "click" ? this.siteAt(latlng) : this.aimed;
    const district = this.districtAt(latlng);
    const lines = [];
    if (site >= 0) {
      const score = data.sites.suitability?.[site];
      lines.push(`${named(data.sites, site)}: ${action} to ${!plan.open.has(site) ? "open" : byId("adding")?.checked ? "add a unit" : "close"}${score ? ` (suitability ${score.toFixed(1)})` : ""}`);
    }
    if (district >= 0) {
      const from = plan.nearest[district] >= 0 ? ` ${data.terms.toSite ? "to" : "from"} ${named(data.sites, plan.nearest[district])}` : "";
      lines.push(`District ${named(data.districts, district)}: ${amount(this.arrays.weight[district])} ${data.unit}, ${plan.travelText(district)}${from}`);
      if (plan.chances) lines.push(`${lines.pop()}; about ${Math.round(100 * plan.chances[district])}% in time`);
      if (site < 0 && this.routes && from && action === "click") lines.push("Click to see the route");
      if (data.districts.zone) lines.push(`Standard: ${within(plan.limit(district))} (${data.districts.zone[district] || "no zone"})`);
      const longer = this.changes.longer[district];
      if (longer && Number.isFinite(longer)) lines.push(`${Math.abs(longer).toFixed(1)} min ${longer > 0 ? "later" : "sooner"} than ${data.terms.today}`);
    }
    this.map.getContainer().style.cursor = site >= 0 ? "pointer" : "";
    if (!lines.length) return void this.map.closeTooltip(this.tooltip);
    this.map.openTooltip(this.tooltip.setLatLng(latlng).setContent(element("div", lines.join("\n"))));
    return lines.join(". ");
  }

  // Where a site is, in pixels from the map's top left corner.
  pointOf(site) {
    return this.map.latLngToContainerPoint([this.data.sites.lat[site], this.data.sites.lon[site]]);
  }
}
