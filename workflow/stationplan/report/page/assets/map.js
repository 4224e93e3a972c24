// The map. Leaflet pans, zooms and places tooltips; everything on it is drawn on three canvases.

const SITE_REACH = 9; // pixels within which a click finds a site
const MARK_RADIUS = 7; // pixels; on a district's disc, only a click on the site's own mark finds it

class PlanMap {
  constructor(page) {
    const { data, arrays } = page;
    Object.assign(this, { page, data, arrays });
    const options = {
      zoomAnimation: false,
      zoomSnap: 0,
      maxZoom: 19,
      doubleClickZoom: false,
      scrollWheelZoom: false,
      keyboardPanDelta: 20,
    };
    const map = (this.map = L.map("map", options));
    map.attributionControl.setPrefix("Leaflet");
    if (data.osm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
    L.control.scale({ imperial: false, position: "topright" }).addTo(map);
    const { lat, lon } = data.sites;
    this.listedSites = lat.map((_, i) =>
      lat[i] === null ? null : this.stored({ lat: lat[i], lon: lon[i] }),
    );
    this.labels = data.labels.map(([name, lon, lat, kind]) => ({ name, kind, ...this.stored({ lat, lon }) }));
    this.canvases = [0, 1, 2].map(() => L.DomUtil.create("canvas", "", map.getPane("overlayPane")));
    this.bounds = this.boundsOfTheStudy();
    this.shapeTheFrame();
    this.districts = new Districts(arrays, byId("map").clientWidth);
    this.marks = new Marks(this);
    this.handles = new Handles(this);
    this.tooltip = L.tooltip({ direction: "top", offset: [0, -8], opacity: 1 });
    this.fit();
    map.on("moveend resize", () => this.colourOf && this.draw(true));
    map.on("mousemove", ({ latlng }) => this.describe(latlng));
    map.on("mouseout", () => map.closeTooltip(this.tooltip));
    // Until the map is chosen, the wheel scrolls the page.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("click", ({ latlng }) => {
      map.closeTooltip(this.tooltip); // it would hide the route
      page.pick(this.pickAt(latlng));
    });
    bindKeys(this);
    new ResizeObserver(() => this.onResize()).observe(byId("map"));
  }

  // The stored position of some coordinates.
  stored({ lat, lon }) {
    return this.map.project([lat, lon], this.data.zoom);
  }

  boundsOfTheStudy() {
    const { centre } = this.data.cases[0];
    const first = this.arrays[`${centre}.first`];
    const bounds = L.bounds(this.listedSites.filter((point, site) => point && first[site + 1] > first[site]));
    for (const name of ["ring", centre]) {
      this.arrays[`${name}.x`].forEach((x, i) => bounds.extend(L.point(x, this.arrays[`${name}.y`][i])));
    }
    return bounds;
  }

  // The frame takes the study's shape, so that the study fills it. A tall map gets its text at its side.
  shapeTheFrame() {
    const { x, y } = this.bounds.getSize();
    const aspect = Math.min(2, Math.max(0.55, (x + 1) / (y + 1)));
    byId("stage").style.setProperty("--aspect", aspect);
    byId("stage").classList.toggle("upright", aspect < 1);
  }

  fit() {
    const corners = [this.bounds.min, this.bounds.max].map((corner) =>
      this.map.unproject(corner, this.data.zoom),
    );
    const margin = this.districts.dots.length ? 24 : 6;
    this.map.invalidateSize({ animate: false });
    this.map.fitBounds(corners, { padding: [margin, margin], animate: false, maxZoom: 17 });
    this.fitted = this.viewKey;
  }

  get viewKey() {
    return `${this.map.getZoom()} ${this.map.getCenter()}`;
  }

  // A map that the reader has not moved keeps filling its frame.
  onResize() {
    if (this.viewKey === this.fitted) this.fit();
    else this.map.invalidateSize({ animate: false });
  }

  // Paper shows the whole study. Afterwards the reader's own view comes back.
  setPrinting(isPrinting) {
    if (!isPrinting && !this.isPrinting) return; // browsers report the end of printing twice
    if (!this.isPrinting)
      this.ownView = this.viewKey !== this.fitted && [this.map.getCenter(), this.map.getZoom()];
    this.isPrinting = isPrinting;
    this.map.attributionControl.setPrefix(!isPrinting && "Leaflet"); // a narrow map has room for one credit
    this.fit();
    if (!isPrinting && this.ownView) this.map.setView(...this.ownView, { animate: false });
    this.draw(true);
  }

  show() {
    const { plan } = this.page;
    const isFirst = !this.colourOf;
    this.sites = this.listedSites.concat(plan.plots.map((plot) => this.stored(plot)));
    this.centres = { x: this.arrays[`${plan.solved.centre}.x`], y: this.arrays[`${plan.solved.centre}.y`] };
    const [colouring, number] = byId("mode").value.split(":");
    const { colourOf, legend } = COLOURINGS[colouring]({ ...this.page, districts: this.districts }, number);
    this.colourOf = colourOf;
    // The search areas hold only for a plan as it was solved.
    const land = `land${this.data.cases.indexOf(plan.solved)}`;
    this.land = this.arrays[`${land}.first`] && !plan.changed ? land : null;
    fillLegend(this, legend);
    this.handles.show(plan.plots);
    this.draw(isFirst);
  }

  get scale() {
    return this.map.getZoomScale(this.map.getZoom(), this.data.zoom);
  }

  draw(moved) {
    const { plan, picked, legs, study } = this.page;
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
    const above = (canvas) => ((canvas.hidden = Boolean(this.isPrinting)) ? ground : blank(canvas));
    this.districts.draw(ground, view, plan, this.colourOf, this.centres, this.sites, () =>
      drawWater(ground, view, this.arrays, this.data.colours),
    );
    if (moved || this.isPrinting) {
      const middle = above(roads);
      drawRoads(middle, view, this.arrays, this.page.data.roadMarks);
      drawArea(middle, view, this.arrays);
    }
    const top = above(marks);
    if (this.land) drawSearchAreas(top, view, this.arrays, this.land);
    if (legs && !this.isPrinting)
      drawRoute(
        top,
        view,
        legs.map((leg) => study.plots.routes.line(leg)),
      );
    this.marks.draw(top, view, size);
    byId("legend").querySelector(".candidate").parentNode.style.visibility = this.marks.showsCandidates
      ? ""
      : "hidden";
    const point = picked && !this.isPrinting && this.pointOfPick(picked);
    if (point) drawPicked(top, onScreen(view, point));
  }

  pointOfPick({ site, spot, district }) {
    if (site !== undefined) return this.sites[this.page.plan.numberOf(site)];
    return spot ? this.stored(spot) : L.point(this.centres.x[district], this.centres.y[district]);
  }

  // How far down the window a pick lies, or as near to that as the map's frame allows.
  windowYOf(picked) {
    const point = this.pointOfPick(picked);
    if (!point) return null;
    const { top, bottom } = byId("map").getBoundingClientRect();
    return Math.min(
      top + this.map.latLngToContainerPoint(this.map.unproject(point, this.data.zoom)).y,
      bottom - 40,
    );
  }

  // What lies at a position, as a pick for the card.
  pickAt(latlng) {
    const { plan } = this.page;
    const spot = roundedSpot({ lat: latlng.lat, lon: latlng.wrap().lng });
    const point = this.stored(spot);
    const district = this.districts.at(point, this.scale, this.centres);
    const isOnADisc = district >= 0 && !this.districts.outlined.has(district);
    let [site, least] = [undefined, isOnADisc ? MARK_RADIUS : SITE_REACH];
    this.sites.forEach((at, i) => {
      if (!at || !(this.marks.showsCandidates || plan.open.has(i) || plan.staffedToday[i])) return;
      const pixels = at.distanceTo(point) * this.scale - (plan.open.has(i) && !isOnADisc ? 3 : 0); // a station wins over a candidate
      if (pixels < least) [site, least] = [plan.sites.id[i], pixels];
    });
    return { site, district, spot };
  }

  // Brings what was found into view. Returns the pick, with the district in which it lies.
  lookAt(picked) {
    const point = this.pointOfPick(picked);
    if (!point) return picked; // a site with no coordinates
    this.map.panInside(this.map.unproject(point, this.data.zoom), { padding: [16, 16], animate: false });
    if (picked.district >= 0) return picked;
    const district = this.districts.at(point, this.scale, this.centres);
    if (district >= 0 || !picked.place) return { ...picked, district };
    const apart = Float64Array.from(this.centres.x, (x, i) =>
      Math.hypot(x - point.x, this.centres.y[i] - point.y),
    );
    return { ...picked, district: apart.indexOf(apart.reduce((a, b) => Math.min(a, b))), isNearest: true };
  }

  // Whether some coordinates are no farther from the study than the study is wide, or about 20 km.
  isNearTheStudy(spot) {
    const { x, y } = this.bounds.getSize();
    return this.stored(spot).distanceTo(this.bounds.getCenter()) < 1.5 * Math.max(x, y) + 80_000;
  }

  describe(latlng) {
    const picked = this.pickAt(latlng);
    const lines = this.handles.dragged ? [] : tooltipLines(this.page, picked);
    this.map.getContainer().style.cursor = picked.site === undefined ? "" : "pointer";
    if (!lines.length) return void this.map.closeTooltip(this.tooltip);
    this.map.openTooltip(this.tooltip.setLatLng(latlng).setContent(element("div", lines.join("\n"))));
  }
}
