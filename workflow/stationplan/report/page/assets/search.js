// The search box. It finds sites, districts and places, and takes coordinates and links.

const MOST_FOUND = 50;

// Letters that Unicode does not take apart into a plain letter and an accent.
const PLAIN_LETTERS = { ı: "i", ø: "o", ł: "l", đ: "d", ß: "ss", æ: "ae", ɛ: "e", ɔ: "o", ħ: "h", ς: "σ" };
const folded = (text) =>
  text
    .toLowerCase()
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^\0-~]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);

class Search {
  constructor(page) {
    Object.assign(this, { page, box: byId("search"), list: byId("found"), options: [], active: -1 });
    this.box.oninput = this.box.onclick = () => this.offer();
    this.box.onblur = () => this.close();
    this.box.onkeydown = (event) => this.onKey(event);
    this.list.onmousedown = (event) => event.preventDefault(); // so that the box keeps the focus
  }

  onKey(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") this.close();
    else if (step && this.list.hidden) this.offer();
    else if (step) this.activate((this.active + step + this.options.length) % this.options.length);
    else if (event.key === "Enter") {
      if (this.list.hidden) this.offer();
      this.take(this.options[this.active]);
    } else return;
    event.preventDefault();
  }

  // Everything that has a name. Each entry has its words, the `pick` that shows it, and its id.
  get entries() {
    const { data, plan } = this.page;
    const entry = (label, kind, pick, id = label) => ({
      label,
      kind,
      pick,
      id: folded(id),
      text: folded(label),
    });
    const ofSite = (sites, site) =>
      entry(
        named(sites, site),
        sites.existing[site] ? data.terms.station : "site",
        { site: sites.id[site] },
        sites.id[site],
      );
    this.fixed ??= [
      ...data.labels.map(([name, lon, lat]) => entry(name, "place", { place: name, spot: { lat, lon } })),
      ...data.sites.id.map((_, site) => ofSite(data.sites, site)),
      ...data.districts.id.map((id, district) => {
        const area = data.neighbourhoods[this.page.arrays.neighbourhood[district]];
        const label = named(data.districts, district);
        return entry(label.includes(area) ? label : `${label}, ${area}`, "district", { district }, id);
      }),
    ];
    return [...plan.plots.map((_, i) => ofSite(plan.sites, plan.firstPlot + i)), ...this.fixed];
  }

  // Returns the options for a text, and a remark to show below them.
  find(text) {
    const hash = text.match(/#plan=\S*/)?.[0];
    if (hash) return { options: [{ label: "Show the what-if of this link", kind: "link", hash }] };
    const spot = positionIn(text);
    if (spot) return this.findSpot(spot);
    if (isALink(text))
      return {
        options: [],
        remark:
          "This link holds no coordinates. If it is a short link, open it in your browser, and paste the long address that appears.",
      };
    const whole = folded(text.trim());
    const words = whole.split(/[\s,]+/);
    const rank = (entry) =>
      entry.id === whole ? 0 : entry.text.startsWith(whole) ? 1 : entry.text.includes(whole) ? 2 : 3;
    const matches = this.entries.filter((entry) => words.every((word) => entry.text.includes(word)));
    const options = [0, 1, 2, 3].flatMap((place) => matches.filter((entry) => rank(entry) === place));
    if (!options.length) return { options, remark: "No site, district or place has that name or id." };
    const more = options.length - MOST_FOUND;
    return {
      options: options.slice(0, MOST_FOUND),
      remark: more > 0 && `There are ${amount(more)} more. Type more letters to find them.`,
    };
  }

  findSpot(spot) {
    const { map } = this.page;
    const swapped = { lat: spot.lon, lon: spot.lat };
    const isHere = (at) => isOnEarth(at) && (!map || map.isNearTheStudy(at));
    const option = (at, kind) => ({
      label: position(at.lat, at.lon),
      kind,
      pick: { spot: roundedSpot(at), isAskedFor: true, isView: at.isView },
    });
    if (isHere(spot))
      return { options: [option(spot, spot.isView ? "only the middle of that link's map" : "coordinates")] };
    if (isHere(swapped))
      return { options: [option(swapped, "your coordinates, with latitude and longitude swapped")] };
    return {
      options: [],
      remark: `${position(spot.lat, spot.lon)} is far from this study. Give the latitude first, and check the signs.`,
    };
  }

  offer() {
    const { options, remark } = this.find(this.box.value);
    this.options = options;
    const items = options.map((option, i) => {
      const item = Object.assign(element("li", `${option.label} `), {
        id: `found-${i}`,
        onclick: () => this.take(option),
      });
      item.setAttribute("role", "option");
      item.append(element("span", option.kind, "soft"));
      return item;
    });
    this.list.replaceChildren(...items, ...(remark ? [element("li", remark, "soft")] : []));
    this.list.hidden = false;
    this.box.setAttribute("aria-expanded", true);
    setTexts({ spoken: options.length ? "" : remark });
    this.activate(0);
  }

  activate(number) {
    this.active = number;
    this.options.forEach((_, i) => this.list.children[i].setAttribute("aria-selected", i === number));
    if (!this.options[number]) return this.box.removeAttribute("aria-activedescendant");
    this.box.setAttribute("aria-activedescendant", `found-${number}`);
    this.list.children[number].scrollIntoView({ block: "nearest" });
  }

  take(option) {
    if (!option) return;
    this.close();
    if (option.hash) this.page.follow(option.hash);
    else this.page.find(option.pick);
  }

  close() {
    this.list.hidden = true;
    this.box.setAttribute("aria-expanded", false);
    this.box.removeAttribute("aria-activedescendant");
  }
}
