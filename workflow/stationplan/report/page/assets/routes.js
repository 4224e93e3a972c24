// The quickest routes from a site or a plot, found on the arcs that packed_roads.py packs.
//
// A link is a road between two junctions, and an arc is one direction of travel along it.
// A leg is {link, from, to}: a stretch of one link, in millimetres along it. A start is {node, cost},
// with the leg by which the search gets to that node if it begins between two nodes.

class Routes {
  constructor(data, arrays) {
    Object.assign(this, { data, arrays });
    // Searches start at the site. Where people travel to it, they go against the arcs.
    const [tail, head] = [arrays["arc.tail"], arrays["arc.head"]];
    [this.near, this.far] = data.terms.toSite ? [head, tail] : [tail, head];
    this.nodes =
      1 +
      [tail, head, arrays["link.start"], arrays["link.end"]].reduce(
        (most, all) => all.reduce((a, b) => Math.max(a, b), most),
        0,
      );
    this.leaving = groupedBy(this.near);
    this.arcsOfLink = groupedBy(arrays["arc.link"]);
  }

  startsOfSite(site) {
    const node = this.arrays["site.node"][site];
    return node < this.nodes ? [{ node, cost: 0 }] : []; // a later node stands for no road
  }

  // Where a search from a joint enters the graph, by the rule of cut_open in travel/graph.py.
  startsOfJoint({ link, offset }, cost) {
    const { arrays } = this;
    if (offset <= 1) return [{ node: arrays["link.start"][link], cost }];
    if (offset >= arrays["link.mm"][link] - 1) return [{ node: arrays["link.end"][link], cost }];
    return (this.arcsOfLink[link] ?? []).flatMap((arc) => {
      const { from, to } = this.legOf(arc);
      if (offset === from || offset === to)
        return [{ node: arrays[offset === from ? "arc.tail" : "arc.head"][arc], cost }];
      if (offset < Math.min(from, to) || offset > Math.max(from, to)) return [];
      const fromTail = (arrays["arc.costAMetre"][arc] * Math.abs(offset - from)) / 1000;
      if (this.data.terms.toSite)
        return [{ node: this.far[arc], cost: cost + fromTail, leg: { link, from, to: offset } }];
      return [
        {
          node: this.far[arc],
          cost: cost + Math.max(arrays["arc.cost"][arc] - fromTail, 0),
          leg: { link, from: offset, to },
        },
      ];
    });
  }

  // Dijkstra's search. Returns each node's cost and the arc into it, and the start at each first node.
  search(starts) {
    const arcCost = this.arrays["arc.cost"];
    const cost = new Float64Array(this.nodes).fill(Infinity);
    const arcInto = new Int32Array(this.nodes).fill(-1);
    const startAt = new Map();
    const waiting = new Heap();
    for (const start of starts) {
      if (start.cost >= cost[start.node]) continue;
      cost[start.node] = start.cost;
      startAt.set(start.node, start);
      waiting.push([start.cost, start.node]);
    }
    while (waiting.items.length) {
      const [soFar, node] = waiting.pop();
      if (soFar > cost[node]) continue;
      for (const arc of this.leaving[node] ?? []) {
        const next = this.far[arc];
        const total = soFar + arcCost[arc];
        if (total >= cost[next]) continue;
        cost[next] = total;
        arcInto[next] = arc;
        waiting.push([total, next]);
      }
    }
    return { cost, arcInto, startAt };
  }

  // The legs of the route that a search found to a district, or null if there is no route.
  legsTo(searched, district, centre) {
    let node = this.arrays[`${centre}.node`][district];
    if (!(searched.cost[node] < Infinity)) return null;
    const legs = [];
    for (let arc; (arc = searched.arcInto[node]) >= 0; node = this.near[arc]) legs.push(this.legOf(arc));
    return [...legs, searched.startAt.get(node).leg].filter(Boolean);
  }

  // The last arcs are ways between a place and a road, which have no leg.
  legOf(arc) {
    const { arrays } = this;
    return (
      arc < arrays["arc.link"].length && {
        link: arrays["arc.link"][arc],
        from: arrays["arc.from"][arc],
        to: arrays["arc.to"][arc],
      }
    );
  }

  km(legs) {
    return legs.reduce((sum, { from, to }) => sum + Math.abs(to - from), 0) / 1e6;
  }

  // The stored positions of a leg, on the line that the map draws for its link.
  line({ link, from, to }) {
    const { arrays } = this;
    const [first, last] = [arrays["road.first"][link], arrays["road.first"][link + 1]];
    const [x, y] = [arrays["road.x"].slice(first, last), arrays["road.y"].slice(first, last)];
    const along = [0];
    for (let i = 1; i < x.length; i++)
      along.push(along[i - 1] + Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1]));
    const ends = [from, to].map((mm) => (mm / (arrays["link.mm"][link] || 1)) * along.at(-1));
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const stops = [low, ...along.filter((at) => at > low && at < high), high];
    return {
      x: stops.map((at) => interpolate(at, along, x)),
      y: stops.map((at) => interpolate(at, along, y)),
    };
  }
}

// For each value, the positions at which it occurs.
function groupedBy(values) {
  const groups = [];
  values.forEach((value, i) => (groups[value] ??= []).push(i));
  return groups;
}
