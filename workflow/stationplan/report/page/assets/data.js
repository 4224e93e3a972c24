// Unpacks what payload.py packed, and words figures as words.py does.

const byId = (id) => document.getElementById(id);

async function unpack(layout, text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const types = { float64: Float64Array, int32: Int32Array, uint16: Uint16Array };
  const arrays = {};
  let at = 0;
  for (const [name, type, length] of layout) {
    const values = new types[type](length);
    const bytes = new Uint8Array(values.buffer);
    const size = values.BYTES_PER_ELEMENT;
    for (let plane = 0; plane < size; plane++) {
      for (let i = 0; i < length; i++) bytes[i * size + plane] = planes[at++];
    }
    if (name.endsWith("+")) for (let i = 1; i < length; i++) values[i] += values[i - 1];
    arrays[name.replace("+", "")] = values;
  }
  return arrays;
}

function percent(share) {
  if (share >= 0.9995 && share < 1 - 1e-12) return "over 99.9%";
  if (share > 1e-12 && share < 0.0005) return "under 0.1%";
  return `${+(100 * share).toFixed(1)}%`;
}

const [WHOLE, FINE] = [0, 2].map((maximumFractionDigits) => new Intl.NumberFormat("en", { maximumFractionDigits }));
const TINY = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const amount = (value) => (value >= 100 ? WHOLE : value >= 1 ? FINE : TINY).format(value);
const within = (minutes) => `${+minutes.toFixed(4)} minute${minutes === 1 ? "" : "s"}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// As site_name in words.py.
function named(places, i) {
  const name = places.name[i];
  const id = places.id[i];
  if (!name || name === id) return id;
  return /^\d+\.\d km /.test(name) ? `${id} (${name})` : `${name} (${id})`;
}

// Users' text reaches the page only through here or textContent, so it is never read as markup.
function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function legendItem(label, colour, shape = "") {
  const item = element("span", label);
  const swatch = element("i", "", shape);
  swatch.style.background = colour;
  item.prepend(swatch);
  return item;
}

function interpolate(x, xs, ys) {
  if (x <= xs[0]) return ys[0];
  if (x >= xs.at(-1)) return ys.at(-1);
  let [low, high] = [0, xs.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ys[low] + ((x - xs[low]) / (xs[high] - xs[low])) * (ys[high] - ys[low]);
}
