// The marks of the sites on the map, and the names beside them.

const ROOM_FOR_CANDIDATES = 60; // candidates appear by themselves if they are this many pixels apart
const HANDLE_RADIUS = 18; // pixels, of the ring by which a plot is dragged
const MOST_LETTERED = 0.03; // of the map's area, so that names never hide the districts

class Marks {
  constructor(planMap) {
    this.planMap = planMap;
  }

  draw(context, view, size) {
    const { plan, stations } = this.planMap.page;
    const { sites } = this.planMap;
    const at = (site) => sites[site] && onScreen(view, sites[site]);
    const isVisible = ({ at: point }) =>
      point && point[0] > -20 && point[1] > -20 && point[0] < size.x + 20 && point[1] < size.y + 20;
    const room = (count) => Math.sqrt((size.x * size.y) / (count || 1)); // pixels between neighbours
    const spare = sites.map((_, site) => ({ site, at: !plan.open.has(site) && at(site) })).filter(isVisible);
    this.drawCandidates(context, spare, room(spare.length));
    const shown = stations.map((station) => ({ ...station, at: at(station.site) })).filter(isVisible);
    const isRoomy = room(shown.length) > 65;
    const half = isRoomy || shown.filter(({ role }) => role !== "existing").length <= 10 ? 10.5 : 3.5;
    Object.assign(context, { font: "bold 11px sans-serif", textAlign: "center", textBaseline: "middle" });
    for (const station of shown) {
      if (station.role === "existing") drawExisting(context, station, isRoomy ? 13 : 9);
      else drawChanged(context, station, half);
    }
    this.drawNames(
      new Names(context, size, MOST_LETTERED),
      view,
      shown,
      half,
      this.showsCandidates ? spare : [],
    );
  }

  drawCandidates(context, spare, room) {
    const radius = Math.max(0.6, Math.min(4, room / 18));
    context.fillStyle = "#1c2733bb";
    this.showsCandidates = byId("candidates").checked || room >= ROOM_FOR_CANDIDATES;
    byId("candidates").indeterminate = this.showsCandidates && !byId("candidates").checked;
    for (const {
      at: [x, y],
    } of this.showsCandidates ? spare : []) {
      if (radius < 1.5)
        context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius); // quicker, and looks alike
      else paint(context, { fillStyle: "#1c2733bb" }, () => context.arc(x, y, radius, 0, 7));
    }
  }

  drawNames(names, view, stations, half, spare) {
    const { page, districts, centres, labels } = this.planMap;
    const { sites } = page.plan;
    stations.forEach(({ at, role }) => names.reserve(at, role === "existing" ? 8 : half + 1));
    const dots = districts.dots.map(([district, radius]) => ({
      district,
      radius,
      at: onScreen(view, { x: centres.x[district], y: centres.y[district] }),
    }));
    // A few districts' ids are written on their discs, unless a site or another id is there.
    const idOf = (district) => page.data.districts.id[district];
    const crowded =
      dots.length > 60
        ? []
        : dots.filter(({ at, district }) => !names.writeAt(idOf(district), at, "11px sans-serif", INK));
    if (dots.length <= 2000) dots.forEach(({ at, radius }) => names.reserve(at, 0.9 * radius));
    const changedFirst = stations
      .filter(({ role }) => half > 5 || role !== "new")
      .sort((a, b) => (a.role === "existing") - (b.role === "existing"));
    for (const { site, at } of changedFirst.slice(0, 80)) {
      const [id, name] = [sites.id[site], sites.name[site]];
      const whole = name && name !== id ? `${id}: ${name}` : id;
      const isShort = whole.length * 7 < names.size.x / 5; // a longer name is in the tooltip and the card
      const texts = id.startsWith("osm-") ? [name || id] : isShort ? [whole, id] : [id];
      texts.some((text) =>
        names.write(text, at, "600 11px sans-serif", INK, page.plan.plotAt(site) ? HANDLE_RADIUS : half + 1),
      );
    }
    for (const { at, radius, district } of crowded)
      names.write(idOf(district), at, "11px sans-serif", INK, radius);
    if (spare.length <= 60) {
      spare.forEach(({ at }) => names.reserve(at, 4));
      for (const { site, at } of spare) names.write(sites.id[site], at, "10px sans-serif", "#55616e", 4);
    }
    for (const label of labels) {
      const at = onScreen(view, label);
      if (at[0] < 0 || at[1] < 0 || at[0] > names.size.x || at[1] > names.size.y) continue;
      names.write(
        label.name,
        at,
        `italic ${label.kind === "city" || label.kind === "town" ? 13 : 11}px sans-serif`,
        "#4a4238",
      );
      if (names.isFull) break;
    }
    this.names = names.written;
  }
}

function drawExisting(context, { at: [x, y], further }, side) {
  paint(context, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 1.5 }, () =>
    context.rect(x - side / 2, y - side / 2, side, side),
  );
  if (further <= 0) return;
  paint(context, { fillStyle: "#fff", strokeStyle: INK, lineWidth: 2 }, () =>
    context.rect(x - 11, y - 9, 22, 18),
  );
  context.fillStyle = INK;
  context.fillText(`+${further}`, x, y + 0.5);
}

// A station that is new, or that closes.
function drawChanged(context, { at: [x, y], role, number }, half) {
  const style = {
    fillStyle: role === "new" ? NEW_SITE : CLOSED_SITE,
    strokeStyle: "#fff",
    lineWidth: half / 10 + 0.6,
  };
  const text = role === "new" ? number : "×";
  paint(context, style, () => context.arc(x, y, text ? half : Math.min(half, 7.5), 0, 7));
  context.fillStyle = role === "new" ? "#fff" : INK;
  if (text && half > 5) context.fillText(text, x, y + 0.5);
}

// The ring around the place that the card describes.
function drawPicked(context, at) {
  for (const [strokeStyle, lineWidth] of [
    ["#fff", 5],
    [INK, 2],
  ])
    paint(context, { strokeStyle, lineWidth }, () => context.arc(...at, 13, 0, 7));
}
