// Unpacks the arrays that payload.py packed.

async function unpack(layout, text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const types = { float64: Float64Array, float32: Float32Array, int32: Int32Array, uint16: Uint16Array };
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
    const isInThousandths = name.endsWith(".time") && type === "int32";
    arrays[name.replace("+", "")] = isInThousandths ? asMinutes(values) : values;
  }
  return arrays;
}

function asMinutes(thousandths) {
  const minutes = new Float64Array(thousandths.length);
  for (let i = 0; i < minutes.length; i++) minutes[i] = thousandths[i] / 1000;
  return minutes;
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
