// Reads a position from pasted text: coordinates, or a link to a web map. Nothing is fetched.

const isOnEarth = ({ lat, lon }) => Math.abs(lat) <= 90 && Math.abs(lon) <= 180;
const isALink = (text) => /^(https?:\/\/|geo:|www\.|maps\.)/i.test(text.trim());

// Returns {lat, lon}, or null. For a link, `isView` is true if the position is only the middle of its map.
function positionIn(text) {
  const found = isALink(text) ? positionInLink(text.trim()) : positionInWords(text);
  return found && Math.abs(found.lat) <= 180 && Math.abs(found.lon) <= 180 ? found : null;
}

// A link may hold both a marked place and the middle of the view. The marked place wins.
function positionInLink(encoded) {
  let link = encoded.replaceAll("+", " ");
  try {
    link = decodeURIComponent(link);
  } catch {
    // A stray % sign: the link is read as it stands.
  }
  const number = String.raw`(-?\d+(?:\.\d+)?)`;
  const pair = String.raw`${number} ?[,~_] ?${number}`;
  const marked = [
    `.*!3d${number}!4d${number}`, // Google Maps; the last place is the one that is open
    `[?&]mlat=${number}&mlon=${number}`, // OpenStreetMap
    `[?&](?:q|query|destination|daddr|coordinate|pt)=(?:loc: ?)?${pair}`,
    `^geo:${pair}`,
  ];
  const viewed = [`@${pair}`, String.raw`[#&]map=[\d.]+/${number}/${number}`, `[?&](?:ll|cp|center)=${pair}`];
  // Google Maps may also name the place, or the end of a route, in the last part of its path.
  const inThePath = positionInWords(
    link.match(/\/(?:place|search|dir)\/(?:[^@?]*\/)?([^/@?]+)\/?(?:[@?]|$)/)?.[1] ?? "",
  );
  for (const pattern of [...marked, ...viewed]) {
    if (inThePath && pattern === viewed[0]) return inThePath;
    const match = link.match(new RegExp(pattern, "i"));
    if (!match) continue;
    const [lat, lon] = /^[^?]*yandex\./.test(link) ? [+match[2], +match[1]] : [+match[1], +match[2]];
    return { lat, lon, isView: viewed.includes(pattern) };
  }
  return null;
}

// Reads "6.69, -1.62", "6,69; -1,62", "6.69N 1.62W" and "6°41'24"N 1°37'12"W".
function positionInWords(typed) {
  const text = typed
    .trim()
    .replace(/[−–]/g, "-")
    .replace(/^[([]|[)\]]$/g, "")
    .replace(/\b(lat(itude)?|lon(gitude)?|lng|long)\b[:= ]*/gi, " ")
    .trim();
  const isLonFirst = /^\W*(lon|lng)/i.test(typed);
  const commaIsDecimal = !text.includes(".") && text.match(/\d,\d/g)?.length >= 2;
  const plain = commaIsDecimal ? text.replace(/(\d+),(\d+)/g, "$1.$2") : text;
  const number = String.raw`\d+(?:\.\d+)?`;
  const angle = String.raw`([+-]?)(${number})(?:\s*[°º](?:\s*(${number})(?:\s*['′’](?:\s*(${number})\s*(?:["″”]|''))?|(?=\s*[NSEW]|$)))?)?`;
  const between = String.raw`(?:\s*[,;/]\s*|\s+)`;
  const forms = [
    String.raw`^()${angle}\s*([NSEW])${between}?()${angle}\s*([NSEW])$`,
    String.raw`^([NSEW])\s*${angle}()${between}([NSEW])\s*${angle}()$`,
    `^()${angle}()${between}()${angle}()$`,
  ];
  const match = forms.map((form) => plain.match(new RegExp(form, "i"))).find(Boolean);
  if (!match || !/[.°º]/.test(plain)) return null; // two whole numbers are more likely a name or an id
  const [first, second] = [match.slice(1, 7), match.slice(7)].map(
    ([before, sign, degrees, minutes = 0, seconds = 0, after]) => {
      const side = (before + after).toUpperCase();
      const size = minutes < 60 && seconds < 60 ? +degrees + minutes / 60 + seconds / 3600 : NaN;
      return {
        isLon: side === "E" || side === "W",
        degrees: sign === "-" || side === "S" || side === "W" ? -size : size,
      };
    },
  );
  const [lat, lon] = first.isLon || isLonFirst ? [second, first] : [first, second];
  return { lat: lat.degrees, lon: lon.degrees };
}
