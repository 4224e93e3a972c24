// The ways to colour the districts. Each gives a district's colour, and the legend.

const AREA_COLOURS = ["#77aadd", "#ee8866", "#eedd88", "#44bb99", "#ffaabb", "#99ddff", "#aaaa00"]; // Tol's light set
const SCORE_COLOURS = ["#edf8e9", "#bae4b3", "#74c476", "#31a354", "#006d2c"];

// Where the page does not know the chances of a changed plan, it shows the map times and says so.
function byMapTimesInstead(shown) {
  const { colourOf, legend } = COLOURINGS.time(shown);
  return {
    colourOf,
    legend: [["By map times, since the chances of your changes are not known:", "none", "words"], ...legend],
  };
}

const COLOURINGS = {
  time({ plan, data }) {
    const { times, none, zoneLabels } = data.colours;
    const known = (share, limit) => !plan.horizon || share * limit <= plan.horizon;
    const lost = !plan.horizon && plan.travel.includes(Infinity);
    const colourOf = (district) => {
      if (lost && plan.nearest[district] < 0) return none;
      const limit = plan.limit(district);
      return times[
        data.colours.breaks.filter(
          (share) => known(share, limit) && plan.travel[district] > share * limit + SLACK,
        ).length
      ];
    };
    const breaks = data.colours.breaks
      .filter((share) => known(share, plan.minutes))
      .map((share) => +(share * plan.minutes).toFixed(2));
    const labels = plan.zoned
      ? zoneLabels
      : [...breaks.map((time) => `up to ${time} min`), `over ${breaks.at(-1)} min`];
    return {
      colourOf,
      legend: [
        ...labels.map((label, i) => [label, times[i]]),
        lost && [plan.open.size ? "no route" : `no ${data.terms.station}`, none],
      ],
    };
  },

  chance(shown) {
    const {
      plan,
      data,
      forecast: { chances },
    } = shown;
    const { times, none, chanceBreaks, chanceLabels } = data.colours;
    const { nearest, horizon, open } = plan;
    if (!chances) return byMapTimesInstead(shown);
    const lost = !horizon && nearest.includes(-1);
    const colourOf = (d) =>
      lost && nearest[d] < 0 ? none : times[chanceBreaks.filter((least) => chances[d] < least).length];
    return {
      colourOf,
      legend: [
        ...chanceLabels.map((label, i) => [label, times[i]]),
        lost && [open.size ? "no route" : `no ${data.terms.station}`, none],
      ],
    };
  },

  // The page can't simulate dispatch, so it knows a whole force's chance for solved plans alone.
  force(shown, number) {
    const { plan, data, arrays } = shown;
    const { times, chanceBreaks, chanceLabels } = data.colours;
    if (plan.edited) return byMapTimesInstead(shown);
    const perCent = arrays[`force.${number}`].subarray(
      data.cases.indexOf(plan.solved) * arrays.weight.length,
    );
    const colourOf = (d) => times[chanceBreaks.filter((least) => perCent[d] / 100 < least).length];
    return { colourOf, legend: chanceLabels.map((label, i) => [label, times[i]]) };
  },

  change({ changes }) {
    const legend = [
      ["over 3 min sooner", "#2f74b5"],
      ["1 to 3 sooner", "#79b0d9"],
      ["under 1 sooner", "#c5dff0"],
      ["no change", "#f0eee8"],
      ["under 1 later", "#fee0a8"],
      ["1 to 3 later", "#f7a957"],
      ["over 3 later", "#c9622a"],
    ];
    const step = (longer) => Math.sign(longer) * (1 + (Math.abs(longer) >= 1) + (Math.abs(longer) > 3));
    return { colourOf: (district) => legend[3 + step(changes.longer[district])][1], legend };
  },

  station({ plan, data, districts }) {
    const { nearest, open } = plan;
    const neighbours = new Map([...open].map((site) => [site, new Set()]));
    for (const [, a, b] of districts.sides) {
      neighbours.get(nearest[a])?.add(nearest[b]);
      neighbours.get(nearest[b])?.add(nearest[a]);
    }
    const colours = new Map();
    [...open].forEach((site, i) => {
      const taken = [...neighbours.get(site)].map((other) => colours.get(other));
      const turned = AREA_COLOURS.map((_, step) => AREA_COLOURS[(i + step) % AREA_COLOURS.length]);
      colours.set(site, turned.find((colour) => !taken.includes(colour)) ?? turned[0]);
    });
    const { none } = data.colours;
    const unknown = nearest.includes(-1) && [plan.travelText(nearest.indexOf(-1)), none];
    return { colourOf: (district) => colours.get(nearest[district]) ?? none, legend: [unknown] };
  },

  zone({ plan, data }) {
    const { zone } = data.districts;
    const names = [...new Set(zone)].sort();
    const colours = new Map(
      names.map((name, i) => [name, name ? AREA_COLOURS[i % AREA_COLOURS.length] : "#f0eee8"]),
    );
    const legend = names.map((name) => [
      `${name || "no zone"}: ${within(plan.limit(zone.indexOf(name)))}`,
      colours.get(name),
    ]);
    return { colourOf: (district) => colours.get(zone[district]), legend: legend.slice(0, 12) };
  },

  suitability({ data }) {
    const [scores, { none }] = [data.districts.suitability, data.colours];
    const legend = SCORE_COLOURS.map((colour, i) => [`score up to ${2 * i + 2}`, colour]);
    const colourOf = (d) =>
      scores[d] === null ? "#fff" : (SCORE_COLOURS[Math.ceil(scores[d] / 2) - 1] ?? none);
    return { colourOf, legend: [...legend, ["forbidden", none]] };
  },
};
