// A small line or scatter chart, drawn at the width that it is shown at.

// Okabe and Ito's colours; lines also differ in their dashes.
const SERIES_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#000000"];
const SERIES_DASHES = ["", "7 4", "2 3", "10 3 2 3", "4 4", "1 3"];

function ticks(top, whole) {
  const power = 10 ** Math.floor(Math.log10((top || 1) / 5));
  const sizes = [1, 2, 5, 10].map((size) => size * power);
  const step = Math.max(
    sizes.find((size) => top / size <= 6),
    whole ? 1 : 0,
  );
  const count = Math.max(1, Math.ceil(top / step - 1e-9));
  return Array.from({ length: count + 1 }, (_, i) => +(i * step).toPrecision(10));
}

function drawChart(figure, chart, height = 270) {
  const width = Math.max(figure.clientWidth, 280);
  const [left, right, top, bottom] = [54, 16, 10, 42];
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const add = (tag, attributes, text = "") => {
    const shape = document.createElementNS(svg.namespaceURI, tag);
    for (const name in attributes) shape.setAttribute(name, attributes[name]);
    shape.textContent = text;
    svg.append(shape);
  };
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", chart.title);
  const all = chart.series.flatMap((series) => series.points);
  let tops = [0, 1].map((axis) => all.reduce((most, point) => Math.max(most, point[axis]), 0));
  if (chart.scatter) tops = tops.map(() => Math.max(...tops));
  const [across, up] = [ticks(tops[0], chart.whole_x), ticks(tops[1], chart.whole_y)];
  const x = (value) => left + (value / across.at(-1)) * (width - left - right);
  const y = (value) => height - bottom - (value / up.at(-1)) * (height - top - bottom);
  const rule = (x1, y1, x2, y2, stroke) =>
    add("line", { x1: x(x1), y1: y(y1), x2: x(x2), y2: y(y2), stroke });
  const label = (text, attributes) =>
    add("text", { fill: "#55616e", "text-anchor": "middle", ...attributes }, text);
  for (const value of up) {
    rule(0, value, across.at(-1), value, "#e3e8ec");
    label(amount(value), { x: left - 6, y: y(value) + 4, "text-anchor": "end" });
  }
  for (const value of across) label(amount(value), { x: x(value), y: height - bottom + 16 });
  label(chart.x, { x: (left + width - right) / 2, y: height - 6 });
  label(chart.y, { transform: `translate(12 ${(height - bottom) / 2}) rotate(-90)` });
  if (chart.scatter) rule(0, 0, up.at(-1), up.at(-1), "#55616e");
  if (chart.mark) rule(chart.mark, 0, chart.mark, up.at(-1), "#55616e");
  const legend = element("div", "", "legend");
  chart.series.forEach(({ name, points, dots }, i) => {
    const colour = SERIES_COLOURS[i % SERIES_COLOURS.length];
    const line = points.map(([a, b]) => `${x(a).toFixed(1)},${y(b).toFixed(1)}`).join(" ");
    const stroke = {
      stroke: colour,
      "stroke-width": 2.2,
      "stroke-dasharray": SERIES_DASHES[(i + Math.floor(i / SERIES_DASHES.length)) % SERIES_DASHES.length],
    };
    // Draw no line across a number of stations that was not solved, since its coverage is unknown.
    const gaps = dots || (chart.whole_x && points.some(([a], at) => at && a - points[at - 1][0] > 1));
    if (!chart.scatter && !gaps) add("polyline", { points: line, fill: "none", ...stroke });
    const dot = chart.scatter ? { r: 2.2, opacity: 0.5 } : gaps ? { r: 7, opacity: 0.6 } : { r: 3.5 };
    if (!chart.bare) for (const [a, b] of points) add("circle", { cx: x(a), cy: y(b), fill: colour, ...dot });
    legend.append(legendItem(name, colour, chart.scatter || gaps ? "candidate" : "line"));
  });
  figure.replaceChildren(element("h3", chart.title), svg, legend);
  if (chart.note) figure.append(element("p", chart.note, "soft"));
}
