// Keeps the what-if in the page's address, so that reload, Back and a sent link restore it.
//
// A what-if is a solved plan with the reader's changes, given as {solved, minutes, edits, colour}.
// `minutes` is null for the solved plan's own standard, and `colour` is null for the first colouring.

const MOST_EDITS = 200;
const MOST_UNDONE = 50;
const LONGEST_STANDARD = 600; // minutes, as in a city file

class Address {
  constructor(study) {
    this.study = study;
    this.earlier = []; // the addresses to which Undo leads, the latest last
  }

  get opening() {
    const { data } = this.study;
    return { solved: data.cases[data.first], minutes: null, edits: [], colour: null };
  }

  hashOf(whatIf) {
    const { solved, minutes, edits, colour } = whatIf;
    const keys = new URLSearchParams({ plan: solved.key, check: this.checkOf(whatIf) });
    if (minutes !== null) keys.set("minutes", minutes);
    for (const { act, id, lat, lon } of edits) keys.append(act, act === "plot" ? `${id},${lat},${lon}` : id);
    if (colour) keys.set("colour", colour);
    return `#${keys.toString().replaceAll("%2C", ",")}`;
  }

  // A code that differs if a link was cut short, or if a later run has other sites, times or demand.
  checkOf({ solved, minutes, edits }) {
    const { data, siteNumbers } = this.study;
    const sites = [...solved.open, ...edits.map(({ id }) => siteNumbers.get(id))];
    const positions = sites.map((site) => [data.sites.lat[site], data.sites.lon[site]]);
    return codeOf(
      JSON.stringify([solved.given, solved.weight_covered.toPrecision(6), positions, minutes, edits]),
    );
  }

  // Returns the what-if of an address, and what to say of any part that can't be shown.
  read(hash) {
    const { data } = this.study;
    const keys = new URLSearchParams(hash.slice(1));
    if (!keys.has("plan")) return { whatIf: this.opening, fault: "" };
    const solved = data.cases.find(({ key }) => key === keys.get("plan"));
    if (!solved)
      return {
        whatIf: this.opening,
        fault: "The link names a plan that this report does not have. The report's own first plan is shown.",
      };
    const { edits, refused } = this.editsIn(keys, solved);
    let minutes = keys.has("minutes") ? +keys.get("minutes") : null;
    if (minutes !== null && !(minutes > 0 && minutes <= (data.horizon ?? LONGEST_STANDARD))) {
      refused.push(`a standard of ${keys.get("minutes")} minutes`);
      minutes = null;
    }
    let fault = "";
    if (refused.length)
      fault = `The link asks for changes that this report can't make, and they are left out: ${refused.slice(0, 5).join("; ")}.`;
    else if (keys.get("check") !== this.checkOf({ solved, minutes, edits })) {
      fault =
        "The link was cut short or changed, or it was made from another version of this report. The sender may have seen other figures.";
    }
    return { whatIf: { solved, minutes, edits, colour: keys.get("colour") }, fault };
  }

  editsIn(keys, solved) {
    const { data, siteNumbers, plots } = this.study;
    const open = new Set(solved.open.map((site) => data.sites.id[site]));
    const [edits, refused] = [[], []];
    for (const [act, text] of keys) {
      if (!["open", "close", "unit", "plot"].includes(act)) continue;
      const [plotId, lat, lon] = text.split(",");
      const edit =
        act === "plot" ? { act, id: plotId, lat: parseFloat(lat), lon: parseFloat(lon) } : { act, id: text };
      const isKnown = siteNumbers.has(edit.id);
      const isAllowed = {
        open: () => isKnown && !open.has(edit.id),
        close: () => isKnown && open.has(edit.id),
        unit: () => open.has(edit.id),
        plot: () =>
          /^P\d+$/.test(edit.id) && !isKnown && !open.has(edit.id) && isOnEarth(edit) && plots?.timed(edit),
      };
      if (edits.length >= MOST_EDITS || !isAllowed[act]()) {
        refused.push(`${act} ${text}`);
        continue;
      }
      edits.push(edit);
      if (act === "close") open.delete(edit.id);
      else open.add(edit.id);
    }
    return { edits, refused };
  }

  // Returns the what-if of the address that the browser has now.
  restore() {
    this.earlier = history.state?.earlier ?? [];
    this.hash = location.hash;
    return this.read(location.hash);
  }

  // `how` is "step" for a change that Undo takes back, "undo" after an undo, or "amend" to correct the last step.
  write(whatIf, how) {
    const hash = this.hashOf(whatIf);
    if (hash === this.hash) return;
    if (how === "step") this.earlier = [...this.earlier, this.hash].slice(-MOST_UNDONE);
    this.hash = hash;
    try {
      history[how === "amend" ? "replaceState" : "pushState"]({ earlier: this.earlier }, "", hash);
    } catch {
      // A page inside another page, as in Snakemake's report, may have no address of its own.
    }
  }

  // Returns the what-if one step before. A sent link has no history, so its last edit is dropped.
  undone(whatIf) {
    if (this.earlier.length) return { ...this.read(this.earlier.pop()).whatIf, colour: whatIf.colour };
    return whatIf.edits.length
      ? { ...whatIf, edits: whatIf.edits.slice(0, -1) }
      : { ...whatIf, minutes: null };
  }

  link(whatIf) {
    return `${location.href.split("#")[0]}${this.hashOf(whatIf)}`;
  }
}
