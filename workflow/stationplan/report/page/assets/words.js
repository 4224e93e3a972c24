// Puts figures and places into words, as words.py does.

function percent(share) {
  if (share >= 0.9995 && share < 1 - 1e-12) return "over 99.9%";
  if (share > 1e-12 && share < 0.0005) return "under 0.1%";
  return `${+(100 * share).toFixed(1)}%`;
}

const [WHOLE, FINE] = [0, 2].map(
  (maximumFractionDigits) => new Intl.NumberFormat("en", { maximumFractionDigits }),
);
const TINY = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const amount = (value) => (value >= 100 ? WHOLE : value >= 1 ? FINE : TINY).format(value);
const within = (minutes) => `${+minutes.toFixed(4)} minute${minutes === 1 ? "" : "s"}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

const counted = (number, one, several = `${one}s`) => `${amount(number)} ${number === 1 ? one : several}`;
const position = (lat, lon) => (lat === null ? "" : `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
const metres = (length) => (length < 1000 ? `${Math.round(length)} m` : `${(length / 1000).toFixed(1)} km`);

// The difference between two shares as they are printed, so that a reader's sums agree.
function pointsBetween(one, other) {
  const printed = Math.abs((100 * one).toFixed(1) - (100 * other).toFixed(1));
  return printed ? `${printed.toFixed(1)} points` : "less than 0.1 points";
}

// As site_name in words.py.
function named(places, i) {
  const name = places.name[i];
  const id = places.id[i];
  if (!name || name === id) return id;
  return /^(\d+\.\d km|near) /.test(name) ? `${id} (${name})` : `${name} (${id})`;
}

// A short code for a text (FNV-1a). Another text nearly always has another code.
function codeOf(text) {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(36).padStart(7, "0").slice(-5);
}
