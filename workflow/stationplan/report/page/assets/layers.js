// Districts and roads as shapes on a canvas. A view turns stored positions into screen pixels.

const INK = "#1c2733";
const NEW_SITE = "#c2185b";
const CLOSED_SITE = "#aab2ba";
const BORDER = "#5e2a84";
const CLOSED_ROAD = 2; // its rank, which is that of the first of data.roadMarks

const onScreen = (view, { x, y }) => [x * view.scale - view.x, y * view.scale - view.y];

function trace(context, view, { x, y }, from, to) {
  context.moveTo(x[from] * view.scale - view.x, y[from] * view.scale - view.y);
  for (let i = from + 1; i < to; i++) context.lineTo(x[i] * view.scale - view.x, y[i] * view.scale - view.y);
}

function paint(context, style, draw) {
  for (const name in style) if (context[name] !== style[name]) context[name] = style[name];
  context.beginPath();
  draw();
  if (style.fillStyle) context.fill();
  if (style.strokeStyle) context.stroke();
}

function drawRoads(context, view, arrays, marks) {
  const [first, rank] = [arrays["road.first"], arrays["road.rank"] ?? []];
  const points = { x: arrays["road.x"], y: arrays["road.y"] };
  const thin = Math.min(1.4, Math.max(0.25, 4 * Math.sqrt(view.scale)));
  const styles = [
    ["#1c273348", thin],
    ["#1c273377", 2 * thin + 0.2],
    ...marks.map(({ colour, width, dashes }) => [colour, width, dashes]),
  ];
  styles.forEach(([strokeStyle, lineWidth, dashes = []], level) => {
    if (!rank.includes(level)) return;
    context.setLineDash(dashes.map((length) => length * lineWidth));
    // Browsers draw many short paths much faster than one long path.
    for (let start = 0; start < rank.length; start += 200) {
      paint(context, { strokeStyle, lineWidth }, () => {
        for (let i = start; i < Math.min(start + 200, rank.length); i++) {
          if (rank[i] === level) trace(context, view, points, first[i], first[i + 1]);
        }
      });
    }
  });
  context.setLineDash([]);
  // A closed ford is too short to be seen, so it gets a cross.
  for (const link of arrays["road.ford"] ?? []) {
    const [one, other] = [first[link], first[link + 1] - 1];
    const middle = { x: (points.x[one] + points.x[other]) / 2, y: (points.y[one] + points.y[other]) / 2 };
    const [x, y] = onScreen(view, middle);
    paint(context, { strokeStyle: marks[0].colour, lineWidth: 3 }, () => {
      for (const side of [-5, 5]) {
        context.moveTo(x - 5, y - side);
        context.lineTo(x + 5, y + side);
      }
    });
  }
}

function drawRoute(context, view, lines) {
  for (const [strokeStyle, lineWidth] of [
    ["#fff", 7],
    [NEW_SITE, 4],
  ]) {
    const style = { strokeStyle, lineWidth, lineCap: "round", lineJoin: "round" };
    paint(context, style, () => lines.forEach((line) => trace(context, view, line, 0, line.x.length)));
  }
}

// Whether the side of a ring that begins at corner `i` crosses the ray due east of a point.
function passesEastOf(x, y, xs, ys, i) {
  return ys[i] > y !== ys[i + 1] > y && x < xs[i] + ((y - ys[i]) * (xs[i + 1] - xs[i])) / (ys[i + 1] - ys[i]);
}

class Districts {
  constructor(arrays, width) {
    this.corners = { x: arrays["ring.x"], y: arrays["ring.y"] };
    [this.first, this.owner, this.weight] = [arrays["ring.first"], arrays["ring.district"], arrays.weight];
    const outlined = (this.outlined = new Set(this.owner));
    const heaviest = this.weight.reduce((a, b) => Math.max(a, b));
    const largest = Math.max(4, Math.min(17, width / 40, 90 / Math.sqrt(this.weight.length)));
    this.dots = [...this.weight.keys()]
      .filter((district) => !outlined.has(district))
      .map((district) => [district, largest * Math.sqrt(0.12 + (0.88 * this.weight[district]) / heaviest)]);
    this.sides = this.sharedSides();
  }

  // [corner, district, other district] for each side that two outlines have in common.
  sharedSides() {
    const { x, y } = this.corners;
    const [seen, sides] = [new Map(), []];
    this.owner.forEach((district, ring) => {
      for (let i = this.first[ring]; i < this.first[ring + 1] - 1; i++) {
        const middle = `${x[i] + x[i + 1]},${y[i] + y[i + 1]}`;
        if (seen.has(middle)) sides.push([i, district, seen.get(middle)]);
        else seen.set(middle, district);
      }
    });
    return sides;
  }

  draw(context, view, plan, colourOf, centres, sites, drawWater) {
    const colours = Array.from(this.weight, (_, district) => colourOf(district));
    for (let ring = 0; ring < this.owner.length;) {
      const fillStyle = colours[this.owner[ring]];
      // A run of one colour is one path, and a district's holes always go with its outer ring.
      paint(context, { fillStyle }, () => {
        for (
          let run = 0;
          ring < this.owner.length && colours[this.owner[ring]] === fillStyle;
          run++, ring++
        ) {
          if (run > 100 && this.owner[ring] !== this.owner[ring - 1]) break;
          trace(context, view, this.corners, this.first[ring], this.first[ring + 1]);
        }
      });
    }
    paint(
      context,
      { strokeStyle: BORDER, lineWidth: plan.open.size > 30 ? 0.8 : 1.4, lineCap: "square" },
      () => {
        for (const [corner, a, b] of this.sides) {
          if (plan.nearest[a] !== plan.nearest[b]) trace(context, view, this.corners, corner, corner + 2);
        }
      },
    );
    drawWater(); // over the squares, which it cuts to the shore, and under the discs
    paint(context, { strokeStyle: "#1c273355", lineWidth: 1 }, () => {
      for (const [district] of this.dots) {
        const site = sites[plan.nearest[district]];
        if (site)
          trace(context, view, { x: [centres.x[district], site.x], y: [centres.y[district], site.y] }, 0, 2);
      }
    });
    for (const [district, radius] of this.dots) {
      const at = [centres.x[district] * view.scale - view.x, centres.y[district] * view.scale - view.y];
      const style = { fillStyle: colours[district], strokeStyle: "#1c273366", lineWidth: 1 };
      paint(context, style, () => context.arc(...at, radius, 0, 7));
    }
  }

  // The district at a stored position, or -1. Of discs that overlap, the one on top is found.
  at(point, scale, centres) {
    const dot = this.dots.findLast(
      ([d, radius]) => Math.hypot(centres.x[d] - point.x, centres.y[d] - point.y) * scale <= radius,
    );
    if (dot) return dot[0];
    const { x, y } = this.corners;
    let inside = false;
    for (let ring = 0; ring < this.owner.length; ring++) {
      for (let i = this.first[ring]; i < this.first[ring + 1] - 1; i++) {
        if (passesEastOf(point.x, point.y, x, y, i)) inside = !inside;
      }
      if (inside && this.owner[ring + 1] !== this.owner[ring]) return this.owner[ring];
    }
    return -1;
  }
}
