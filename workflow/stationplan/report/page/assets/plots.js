// Times a station on any plot, as a run times a site of `more_sites`.

const MOST_KEPT_PLOTS = 40;

class Plots {
  constructor(data, arrays) {
    Object.assign(this, {
      data,
      arrays,
      streets: new Streets(data, arrays),
      routes: new Routes(data, arrays),
      kept: new Map(),
    });
  }

  // Returns null if no road is near enough for a station to stand at these coordinates.
  timed({ lat, lon }) {
    const key = `${lat},${lon}`;
    const plot = this.kept.has(key) ? this.kept.get(key) : this.timeAnew({ lat, lon });
    this.kept.delete(key); // so that the plot that was used longest ago comes first
    this.kept.set(key, plot);
    if (this.kept.size > MOST_KEPT_PLOTS) this.kept.delete(this.kept.keys().next().value);
    return plot;
  }

  timeAnew(spot) {
    const { arrays, routes } = this;
    const { timing, names } = this.data.roads;
    const { own, joints } = this.streets.join(spot);
    if (!own) return null;
    const walk = ({ metres }) => (timing.off_road_kmh ? (metres * 3.6) / timing.off_road_kmh : 0);
    const searched = routes.search(joints.flatMap((joint) => routes.startsOfJoint(joint, walk(joint))));
    const turnout = this.turnoutAt(spot);
    const trips = (centre) => {
      const nodes = arrays[`${centre}.node`];
      const district = Int32Array.from(nodes.keys()).filter((d) => searched.cost[nodes[d]] < Infinity);
      return {
        district,
        minutes: Float64Array.from(
          district,
          (d) => +(this.minutes(searched.cost[nodes[d]]) + turnout).toFixed(10),
        ),
      };
    };
    const name = names[arrays["link.name"][own.link]];
    const isBarred = Boolean(arrays["link.barred"][own.link]);
    return {
      name,
      fromRoadM: own.metres,
      isBarred,
      turnout,
      searched,
      trips,
      nearestSite: this.data.forecast?.crews && this.nearestSite(spot),
    };
  }

  // As Clock.minutes in travel/graph.py. A cost is seconds, or metres under a distance curve.
  minutes(cost) {
    const { timing, metresAMile } = this.data.roads;
    let seconds = cost;
    if (timing.curve === "rand") seconds = (60 * (0.65 + (1.7 * cost) / metresAMile)) / timing.factor;
    if (timing.curve === "kolesar") {
      const [speed, rate] = [timing.cruise_kmh / 3.6, timing.acceleration_ms2];
      seconds =
        (cost <= speed ** 2 / rate ? 2 * Math.sqrt(cost / rate) : speed / rate + cost / speed) /
        timing.factor;
    }
    return Math.round(((seconds + timing.delay_seconds) / 60) * 1000) / 1000;
  }

  // As TurnoutRule in estimation/turnout.py: a plot beside a station gets that station's turnout.
  turnoutAt(spot) {
    const rule = this.data.roads.turnout;
    if (!rule?.stations.length) return rule?.usual ?? 0;
    const { nearest, apartM } = this.nearestOf(spot, rule.stations);
    const part = interpolate(apartM, rule.fades_m, [1, 0]);
    return +(part * rule.stations[nearest][2] + (1 - part) * rule.usual).toFixed(3);
  }

  nearestSite(spot) {
    const { lat, lon } = this.data.sites;
    return this.nearestOf(
      spot,
      lat.map((_, site) => [lat[site], lon[site]]),
    ).nearest;
  }

  // Each of the `places` begins with its latitude and longitude.
  nearestOf(spot, places) {
    const [x, y] = this.streets.toMetres(spot.lat, spot.lon);
    const apart = places
      .map(([lat, lon]) => this.streets.toMetres(lat, lon))
      .map(([east, north]) => Math.hypot(east - x, north - y));
    const apartM = apart.reduce((a, b) => Math.min(a, b));
    return { nearest: apart.indexOf(apartM), apartM };
  }

  // The legs of the route between a site of a plan and a district, or null if there is no route.
  route(plan, site, district, centre = plan.solved.centre) {
    const searched = plan.plotAt(site)?.searched ?? this.routes.search(this.routes.startsOfSite(site));
    return this.routes.legsTo(searched, district, centre);
  }
}
