// The map. Leaflet pans, zooms and places tooltips; everything on it is drawn on three canvases.

const AREA_COLOURS = ["#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#aaaa00"]; // Tol's light set
const SCORE_COLOURS = ["#edf8e9", "#bae4b3", "#74c476", "#31a354", "#006d2c"];

class PlanMap {
  constructor(data, arrays, onToggle) {
    Object.assign(this, { data, arrays, districts: new Districts(arrays, byId("map").clientWidth) });
    const options = { zoomAnimation: false, zoomSnap: 0.1, maxZoom: 19, doubleClickZoom: false, scrollWheelZoom: false };
    const map = (this.map = L.map("map", options));
    map.attributionControl.setPrefix("Leaflet");
    if (data.osm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
    L.control.scale({ imperial: false }).addTo(map);
    const { lat, lon } = data.sites;
    this.sites = lat.map((_, i) => (lat[i] === null ? null : map.project([lat[i], lon[i]], data.zoom)));
    this.canvases = [0, 1, 2].map(() => L.DomUtil.create("canvas", "", map.getPane("overlayPane")));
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
      this.describe(event);
    });
  }

  fit() {
    const bounds = L.bounds(this.sites.filter(Boolean));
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

  show(plan, stations, mode) {
    const first = !this.plan;
    Object.assign(this, { plan, stations, mode });
    this.centres = { x: this.arrays[`${plan.solved.centre}.x`], y: this.arrays[`${plan.solved.centre}.y`] };
    const { colourOf, legend } = { chance: this.byChance, time: this.byTime, station: this.byStation, suitability: this.byScore }[mode].call(this);
    this.colourOf = colourOf;
    const has = (role) => stations.some((station) => station.role === role);
    byId("legend").replaceChildren(
      ...[
        ...legend,
        has("existing") && ["Existing station", INK],
        has("new") && ["New station", "#fff", "new"],
        has("closed") && ["Closed station", "#aab2ba", "new"],
        ["Candidate site", INK, "candidate"],
        this.arrays["road.rank"]?.includes(2) && ["Closed road", "#b0006d", "line"],
      ]
        .filter(Boolean)
        .map((item) => legendItem(...item)),
      this.districts.dots.length
        ? element("span", "A disc is a district, sized by its demand and joined to its nearest station.", "soft")
        : legendItem("Border of a station's first-due area", BORDER, "line"),
    );
    this.draw(first);
  }

  byTime() {
    const { plan } = this;
    const { times, none } = this.data.colours;
    const breaks = this.data.colours.breaks.map((share) => share * plan.minutes).filter((time) => !plan.horizon || time <= plan.horizon);
    const lost = !plan.horizon && plan.travel.includes(Infinity);
    const beyond = plan.horizon ? times[Math.min(breaks.length, times.length - 1)] : times.at(-1);
    const legend = breaks.map((time, i) => [`up to ${+time.toFixed(2)} min`, times[i]]);
    legend.push([`over ${+breaks.at(-1).toFixed(2)} min`, beyond], lost && [plan.open.size ? "no route" : "no station", none]);
    const colourOf = (district) => {
      const band = breaks.findIndex((time) => plan.travel[district] <= time);
      return band >= 0 ? times[band] : lost && plan.nearest[district] < 0 ? none : beyond;
    };
    return { colourOf, legend };
  }

  byChance() {
    const { times, none, chanceBreaks, chanceLabels } = this.data.colours;
    const { chances, nearest, horizon, open } = this.plan;
    const lost = !horizon && nearest.includes(-1);
    const colourOf = (d) => (lost && nearest[d] < 0 ? none : times[chanceBreaks.filter((least) => chances[d] < least).length]);
    return { colourOf, legend: [...chanceLabels.map((label, i) => [label, times[i]]), lost && [open.size ? "no route" : "no station", none]] };
  }

  byStation() {
    const { nearest, open } = this.plan;
    const neighbours = new Map([...open].map((site) => [site, new Set()]));
    for (const [, a, b] of this.districts.sides) {
      neighbours.get(nearest[a])?.add(nearest[b]);
      neighbours.get(nearest[b])?.add(nearest[a]);
    }
    const colours = new Map();
    [...open].forEach((site, i) => {
      const taken = [...neighbours.get(site)].map((other) => colours.get(other));
      const turned = AREA_COLOURS.map((_, step) => AREA_COLOURS[(i + step) % AREA_COLOURS.length]);
      colours.set(site, turned.find((colour) => !taken.includes(colour)) ?? turned[0]);
    });
    const { none } = this.data.colours;
    const unknown = nearest.includes(-1) && [this.plan.travelText(nearest.indexOf(-1)), none];
    return { colourOf: (district) => colours.get(nearest[district]) ?? none, legend: [unknown] };
  }

  byScore() {
    const [scores, { none }] = [this.data.districts.suitability, this.data.colours];
    const legend = SCORE_COLOURS.map((colour, i) => [`score up to ${2 * i + 2}`, colour]);
    const colourOf = (d) => (scores[d] === null ? "#fff" : SCORE_COLOURS[Math.ceil(scores[d] / 2) - 1] ?? none);
    return { colourOf, legend: [...legend, ["forbidden", none]] };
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
    this.districts.draw(ground, view, this.plan, this.colourOf, this.centres, this.sites);
    if (moved) drawRoads(above(roads), view, this.arrays);
    const top = above(marks);
    this.districts.label(top, view, this.centres, this.data.districts.id);
    this.drawSites(top, view, size);
  }

  drawSites(context, view, size) {
    const at = (site) => this.sites[site] && [this.sites[site].x * view.scale - view.x, this.sites[site].y * view.scale - view.y];
    const visible = (point) => point && point[0] > -20 && point[1] > -20 && point[0] < size.x + 20 && point[1] < size.y + 20;
    const spare = this.sites.map((_, site) => !this.plan.open.has(site) && at(site)).filter(visible);
    const room = (count) => Math.sqrt((size.x * size.y) / (count || 1)); // pixels between neighbours
    const radius = Math.max(0.6, Math.min(4, room(spare.length) / 18));
    context.fillStyle = "#1c2733bb";
    for (const [x, y] of spare) {
      if (radius < 1.5) context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius); // quicker, and looks alike
      else paint(context, { fillStyle: "#1c2733bb" }, () => context.arc(x, y, radius, 0, 7));
    }
    const shown = this.stations.filter(({ site }) => visible(at(site)));
    const half = room(shown.length) > 65 ? 10.5 : 3.5;
    Object.assign(context, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const { site, role, number } of shown) {
      const [x, y] = at(site);
      if (role === "existing") {
        const side = Math.max(9, 1.4 * half);
        paint(context, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 1.5 }, () => context.rect(x - side / 2, y - side / 2, side, side));
        continue;
      }
      const style = { fillStyle: role === "new" ? "#fff" : "#aab2ba", strokeStyle: INK, lineWidth: half / 10 + 0.9 };
      paint(context, style, () => context.arc(x, y, half, 0, 7));
      context.fillStyle = INK;
      if (half > 5) context.fillText(number ?? "×", x, y + 0.5);
    }
  }

  // The site nearest to the pointer, if any is near; a station's mark wins over a candidate's.
  siteAt(latlng) {
    const point = this.map.project(latlng, this.data.zoom);
    let [found, least] = [-1, 9];
    this.sites.forEach((site, i) => {
      const pixels = site ? site.distanceTo(point) * this.scale - (this.plan.open.has(i) ? 3 : 0) : Infinity;
      if (pixels < least) [found, least] = [i, pixels];
    });
    return found;
  }

  describe({ latlng }) {
    const { data, plan } = this;
    const site = this.siteAt(latlng);
    const district = this.districts.at(this.map.project(latlng, data.zoom), this.scale, this.centres);
    const lines = [];
    if (site >= 0) {
      const score = data.sites.suitability?.[site];
      lines.push(`${named(data.sites, site)}: click to ${plan.open.has(site) ? "close" : "open"}${score ? ` (suitability ${score.toFixed(1)})` : ""}`);
    }
    if (district >= 0) {
      const from = plan.nearest[district] >= 0 ? ` from ${named(data.sites, plan.nearest[district])}` : "";
      lines.push(`District ${named(data.districts, district)}: ${amount(this.arrays.weight[district])} ${data.unit}, ${plan.travelText(district)}${from}`);
      if (plan.chances) lines.push(`${lines.pop()}; about ${Math.round(100 * plan.chances[district])}% in time`);
    }
    this.map.getContainer().style.cursor = site >= 0 ? "pointer" : "";
    if (!lines.length) return void this.map.closeTooltip(this.tooltip);
    this.map.openTooltip(this.tooltip.setLatLng(latlng).setContent(element("div", lines.join("\n\n"))));
  }

  // Where a site is, in pixels from the map's top left corner.
  pointOf(site) {
    return this.map.latLngToContainerPoint([this.data.sites.lat[site], this.data.sites.lon[site]]);
  }
}
