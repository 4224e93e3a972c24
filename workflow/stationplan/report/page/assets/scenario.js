// A plan as text for a city file: one `evaluate` run, or a whole scenario that runs as it is.

// As as_yaml in words.py: a value on one line, in which users' text stays text.
function asYaml(value) {
  if (Array.isArray(value)) return `[${value.map(asYaml).join(", ")}]`;
  if (typeof value === "object")
    return `{${Object.entries(value)
      .map((pair) => pair.map(asYaml).join(": "))
      .join(", ")}}`;
  if (typeof value === "number") return String(value).includes("e") ? value.toFixed(10) : String(value);
  if (/^[A-Za-z][\w./-]*$/.test(value) && !/^(y|n|yes|no|true|false|on|off|null)$/i.test(value)) return value;
  const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g, escaped);
}

// `given` may hold more than the plan itself, such as a plot that the page can't time.
function runLine(plan, given = plan.given) {
  const { type } = plan.solved;
  return `- ${asYaml({ name: "what-if", model: "evaluate", ...(type && { type }), minutes: plan.minutes, ...given.keys() })}`;
}

// Returns the file's name and text. Each what-if gets a name of its own, so that none replaces another.
function scenarioOf(plan, edits = plan.edits) {
  const { scenario } = plan.data;
  const plots = edits
    .filter(({ act }) => act === "plot")
    .map(({ id, lat, lon }) => ({ id, lat, lon, ...nameOfPlot(plan, id) }));
  const sites =
    plots.length || scenario.moreSites.length
      ? ["more_sites:", ...[...scenario.moreSites, ...plots].map((site) => `  - ${asYaml(site)}`)]
      : [];
  const keys = [
    ...scenario.lines,
    `minutes: ${asYaml(plan.minutes)}`,
    ...sites,
    "runs:",
    `  ${runLine(plan, givenWith(plan, edits))}`,
  ];
  const code = codeOf(keys.join());
  const name = `${scenario.name}-what-if-${code}`;
  const lines = [
    `# In the folder that holds results/, run: stationplan run ${name}.yaml`,
    `name: ${asYaml(name)}`,
    `title: ${asYaml(`${scenario.title}: ${changesInShort(plan, edits)}`)}`,
    ...keys,
  ];
  return { file: `${name}.yaml`, text: `${lines.join("\n")}\n` };
}

function nameOfPlot(plan, id) {
  const name = plan.plots.find((plot) => plot.id === id)?.name;
  return name ? { name } : {};
}

// Returns "MCLP: 4 min, add 2; build P1 at 6.69000, -1.62000; close S2", by which the index lists it.
function changesInShort(plan, edits) {
  const inShort = ({ act, id, lat, lon }) =>
    ({ plot: () => `build ${id} at ${position(lat, lon)}`, unit: () => `add a unit at ${id}` })[act]?.() ??
    `${act} ${id}`;
  const start = Object.keys(plan.solved.given).length || !edits.length ? [labelOf(plan.solved)] : [];
  const more = edits.length > 3 ? [counted(edits.length - 3, "more change")] : [];
  return [...start, ...edits.slice(0, 3).map(inShort), ...more].join("; ");
}
