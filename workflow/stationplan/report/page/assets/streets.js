// Where a point meets the roads, by the rules of travel/snap.py and travel/off_road.py.
//
// Positions are millimetres on the plane. A joint is the nearest spot to the point on one link of road.
// It is {link, offset, metres, x, y}: its link, the millimetres along that link, its distance from the
// point, and its own position.

class Streets {
  constructor(data, arrays) {
    Object.assign(this, { arrays, roads: data.roads, toMetres: planeAbout(data.roads.origin) });
  }

  // The point's own joint, or null if it is too far from a road; and the joints of all its ways out.
  join({ lat, lon }) {
    const { arrays, roads } = this;
    const [x, y] = this.toMetres(lat, lon).map((length) => 1000 * length);
    const near = [];
    for (let link = 0; link < arrays["link.mm"].length; link++) {
      if (!arrays["link.stoppable"][link] && !arrays["link.barred"][link]) continue;
      const joint = this.jointOn(link, x, y);
      // An open road a little beyond the limit still decides whether a barred road is taken.
      if (joint.metres <= roads.maxSnapM + roads.farM) near.push(joint);
    }
    const nearestOf = (kind) =>
      near.reduce((best, joint) => (arrays[kind][joint.link] && joint.metres < best.metres ? joint : best), {
        metres: Infinity,
      });
    const [open, barred] = [nearestOf("link.stoppable"), nearestOf("link.barred")];
    // A point behind a barrier stays there, unless an open road is within a walk of it.
    const own = barred.metres < open.metres - roads.farM ? barred : open;
    if (own.metres > roads.maxSnapM) return { own: null, joints: [] };
    if (!roads.timing.off_road_kmh) return { own, joints: [own] };
    const isUsable = ({ link, metres }) =>
      metres <= roads.maxSnapM && arrays["link.stoppable"][link] && arrays["road.rank"][link] !== CLOSED_ROAD;
    return { own, joints: [own, ...this.dryOnly(near.filter(isUsable), x, y)] };
  }

  jointOn(link, x, y) {
    const { arrays } = this;
    const [xs, ys, first] = [arrays["street.x"], arrays["street.y"], arrays["street.first"]];
    const best = { link, offset: 0, metres: Infinity, x, y };
    let [least, along] = [Infinity, 0];
    for (let i = first[link]; i < first[link + 1] - 1; i++) {
      const east = xs[i + 1] - xs[i];
      const north = ys[i + 1] - ys[i];
      const squared = east * east + north * north;
      const part = squared
        ? Math.min(1, Math.max(0, ((x - xs[i]) * east + (y - ys[i]) * north) / squared))
        : 0;
      const footX = xs[i] + part * east;
      const footY = ys[i] + part * north;
      const apart = (x - footX) ** 2 + (y - footY) ** 2;
      if (apart < least) {
        least = apart;
        best.offset = along + part * Math.sqrt(squared);
        best.x = footX;
        best.y = footY;
      }
      along += Math.sqrt(squared);
    }
    best.metres = Math.sqrt(least) / 1000;
    // The link's points are rounded, so the offset is scaled to the link's true length.
    best.offset = along ? Math.round((best.offset / along) * arrays["link.mm"][link]) : 0;
    return best;
  }

  // The joints to which the straight way from a point crosses no water.
  dryOnly(joints, x, y) {
    const [xs, ys, first, polygon] = ["x", "y", "first", "polygon"].map(
      (name) => this.arrays[`shore.${name}`],
    );
    const reach = 1000 * this.roads.maxSnapM;
    const around = new Set(); // the polygons that hold the point
    const sides = [];
    polygon.forEach((owner, line) => {
      for (let i = first[line]; i < first[line + 1] - 1; i++) {
        // A point is inside a polygon if an odd number of its sides pass east of it. A river has none.
        if (owner >= 0 && passesEastOf(x, y, xs, ys, i)) around[around.has(owner) ? "delete" : "add"](owner);
        const isFar = (at, all) =>
          Math.min(all[i], all[i + 1]) > at + reach || Math.max(all[i], all[i + 1]) < at - reach;
        if (!isFar(x, xs) && !isFar(y, ys)) sides.push([xs[i], ys[i], xs[i + 1], ys[i + 1]]);
      }
    });
    if (around.size) return []; // the point itself lies in water
    return joints.filter((joint) => !sides.some((side) => linesCross([x, y, joint.x, joint.y], side)));
  }
}

// Each line is [x, y, x, y].
function linesCross(one, other) {
  const parts = ([ax, ay, bx, by], [cx, cy, dx, dy]) => {
    const side = (x, y) => Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));
    return side(cx, cy) !== side(dx, dy);
  };
  return parts(one, other) && parts(other, one);
}
