// The background of the map: water, the area's outline, and place names that do not overlap.

function traceAll(context, view, arrays, name) {
  const [first, points] = [arrays[`${name}.first`] ?? [], { x: arrays[`${name}.x`], y: arrays[`${name}.y`] }];
  for (let i = 0; i < first.length - 1; i++) trace(context, view, points, first[i], first[i + 1]);
}

function drawWater(context, view, arrays, { water, shore }) {
  paint(context, { fillStyle: water, strokeStyle: shore, lineWidth: 0.8 }, () =>
    traceAll(context, view, arrays, "water"),
  );
  paint(context, { strokeStyle: shore, lineWidth: 1.6 }, () => traceAll(context, view, arrays, "river"));
}

function drawArea(context, view, arrays) {
  context.setLineDash([6, 4]);
  paint(context, { strokeStyle: "#55616e", lineWidth: 1.2 }, () => traceAll(context, view, arrays, "area"));
  context.setLineDash([]);
}

function drawSearchAreas(context, view, arrays, name) {
  paint(context, { fillStyle: `${NEW_SITE}55`, strokeStyle: NEW_SITE, lineWidth: 1 }, () =>
    traceAll(context, view, arrays, name),
  );
}

// Writes each name at the first of its spots that is free, or not at all.
class Names {
  // The names take up at most `share` of the map, not counting the ids that are written on districts' discs.
  constructor(context, size, share) {
    Object.assign(this, { context, size, taken: [], written: [], areaLeft: share * size.x * size.y });
    Object.assign(context, {
      textAlign: "center",
      textBaseline: "middle",
      lineJoin: "round",
      lineWidth: 3,
      strokeStyle: "#ffffffdd",
    });
  }

  get isFull() {
    return this.areaLeft <= 0;
  }

  reserve([x, y], half) {
    this.taken.push({ x, y, across: half, up: half });
  }

  // Writes a name right at a point, if there is room.
  writeAt(name, at, font, colour) {
    return this.tryAt(name, at, font, colour, () => [[0, 0]], 0, false);
  }

  // With a `mark`, the name is written beside a mark of that radius.
  write(name, at, font, colour, mark = 0) {
    const beside = (across, up) => [
      [across + mark + 1, 0],
      [-across - mark - 1, 0],
      [0, -up - mark - 1],
      [0, up + mark + 1],
    ];
    const about = () => [
      [0, 0],
      [0, -30],
      [0, 30],
    ];
    if (this.isFull || !this.tryAt(name, at, font, colour, mark ? beside : about, mark ? 0 : 7, true))
      return false;
    this.areaLeft -= this.written.at(-1).area;
    return true;
  }

  tryAt(name, [x, y], font, colour, spots, room, halo) {
    const { context, size } = this;
    if (context.font !== font) context.font = font;
    const text = name.length > 28 ? `${name.slice(0, 27).trimEnd()}…` : name;
    const [across, up] = [context.measureText(text).width / 2 + 1, 7];
    for (const [east, south] of spots(across, up)) {
      const box = {
        x: x + east,
        y: y + south,
        across: across + room,
        up: up + room,
        text,
        area: 4 * across * up,
      };
      if (box.x < across || box.x > size.x - across || box.y < up || box.y > size.y - up) continue;
      if (
        this.taken.some(
          (other) =>
            Math.abs(other.x - box.x) < other.across + box.across &&
            Math.abs(other.y - box.y) < other.up + box.up,
        )
      )
        continue;
      this.taken.push(box);
      this.written.push(box);
      if (halo) context.strokeText(text, box.x, box.y);
      context.fillStyle = colour;
      context.fillText(text, box.x, box.y);
      return true;
    }
    return false;
  }
}
