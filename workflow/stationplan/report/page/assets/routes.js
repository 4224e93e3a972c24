// The quickest route between a site and a district, found on the arcs that payload.py packs.

class Routes {
  constructor(data, arrays) {
    Object.assign(this, { data, arrays });
    // Searches start at the site. Where people travel to it, they go against the arcs.
    const [tail, head] = [arrays["arc.tail"], arrays["arc.head"]];
    [this.near, this.far] = data.terms.toSite ? [head, tail] : [tail, head];
  }

  get leaving() {
    if (!this.arcsByNode) {
      this.arcsByNode = [];
      this.near.forEach((node, arc) => (this.arcsByNode[node] ??= []).push(arc));
    }
    return this.arcsByNode;
  }

  // Dijkstra's search. Returns the route's arcs, or null if there is none.
  between(site, district, centre) {
    const [start, end] = [this.arrays["site.node"][site], this.arrays[`${centre}.node`][district]];
    const cost = new Map([[start, 0]]);
    const arcInto = new Map();
    const waiting = new Heap([0, start]);
    while (waiting.items.length) {
      const [soFar, node] = waiting.pop();
      if (node === end) break;
      if (soFar > cost.get(node)) continue;
      for (const arc of this.leaving[node] ?? []) {
        const [next, total] = [this.far[arc], soFar + this.arrays["arc.cost"][arc]];
        if (total >= (cost.get(next) ?? Infinity)) continue;
        cost.set(next, total);
        arcInto.set(next, arc);
        waiting.push([total, next]);
      }
    }
    if (!cost.has(end)) return null;
    const arcs = [];
    for (let node = end; node !== start; node = this.near[arcs.at(-1)]) arcs.push(arcInto.get(node));
    return arcs;
  }

  km(arcs) {
    return arcs.reduce((sum, arc) => sum + this.arrays["arc.centimetres"][arc], 0) / 100_000;
  }

  // The stored positions of an arc, which may be only a part of its link.
  line(arc) {
    const { arrays } = this;
    const link = arrays["arc.link"][arc];
    const [first, last] = [arrays["road.first"][link], arrays["road.first"][link + 1]];
    const [x, y] = [arrays["road.x"].slice(first, last), arrays["road.y"].slice(first, last)];
    const along = [0];
    for (let i = 1; i < x.length; i++) along.push(along[i - 1] + Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1]));
    const ends = [arrays["arc.from"][arc], arrays["arc.to"][arc]].map((part) => (part / this.data.along) * along.at(-1));
    const [low, high] = [Math.min(...ends), Math.max(...ends)];
    const stops = [low, ...along.filter((at) => at > low && at < high), high];
    return { x: stops.map((at) => interpolate(at, along, x)), y: stops.map((at) => interpolate(at, along, y)) };
  }

  draw(context, view, arcs) {
    const lines = arcs.map((arc) => this.line(arc));
    for (const [strokeStyle, lineWidth] of [["#fff", 7], [NEW_SITE, 4]]) {
      const style = { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" };
      paint(context, style, () => lines.forEach((line) => trace(context, view, line, 0, line.x.length)));
    }
  }
}

// A binary heap of [cost, node], with the least cost first.
class Heap {
  constructor(first) {
    this.items = [first];
  }

  push(item) {
    const { items } = this;
    let at = items.length;
    for (; at && items[(at - 1) >> 1][0] > item[0]; at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1];
    items[at] = item;
  }

  pop() {
    const { items } = this;
    const [least, last] = [items[0], items.pop()];
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1][0] < items[child][0]) child++;
      if (items[child][0] >= last[0]) break;
      items[at] = items[child];
      at = child;
    }
    if (items.length) items[at] = last;
    return least;
  }
}
