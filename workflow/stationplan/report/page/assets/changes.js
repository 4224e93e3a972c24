// Who gains and who loses by the plan on show, as results/changes.py works it out.
//
// A solved plan is compared with today. An edited plan is compared with the plan before the edits.

class Changes {
  constructor(plan, other) {
    Object.assign(this, { plan, other });
    this.when = plan.edited ? "before your changes" : plan.data.terms.today;
    this.longer = plan.travel.map((time, district) => {
      const before = other.travel[district];
      // The page has no times beyond its cut-off time. If the nearest station stays open, the trip is no longer.
      if (time === before || (time === Infinity && plan.open.has(other.nearest[district]))) return 0;
      return Math.abs(time - before) < plan.data.noticedMinutes - 1e-9 ? 0 : time - before;
    });
  }

  // The neighbourhoods whose trips get longer (sign 1) or shorter (sign -1), the largest total change first.
  neighbourhoods(sign) {
    const { data, arrays, horizon } = this.plan;
    const found = new Map();
    this.longer.forEach((longer, district) => {
      const weight = arrays.weight[district];
      if (Math.sign(longer) !== sign || !weight) return;
      const name = data.neighbourhoods[arrays.neighbourhood[district]];
      const area =
        found.get(name) ?? found.set(name, { name, weight: 0, minutes: 0, least: false }).get(name);
      const unknown = longer === Infinity && horizon;
      area.weight += weight;
      area.minutes +=
        weight * (unknown ? Math.max(horizon - this.other.travel[district], 0) : Math.abs(longer));
      area.least ||= unknown;
    });
    return [...found.values()].sort((a, b) => b.minutes - a.minutes || b.weight - a.weight);
  }

  text() {
    const part = (sign, word) => {
      const all = this.neighbourhoods(sign);
      if (!all.length) return `Nowhere is reached ${word} than ${this.when}.`;
      const by = ({ weight, minutes, least }) =>
        minutes === Infinity
          ? sign > 0
            ? "no route"
            : "a first route"
          : `${least ? "at least " : ""}${(minutes / weight).toFixed(1)} min a trip`;
      const share = all.reduce((sum, area) => sum + area.weight, 0) / this.plan.total;
      return `${percent(share)} of demand is reached ${word} than ${this.when}. Summed over all trips, the most time is ${sign > 0 ? "lost" : "saved"} in ${all
        .slice(0, 3)
        .map((area) => `${area.name} (${by(area)})`)
        .join(", ")}.`;
    };
    return `${part(-1, "sooner")} ${part(1, "later")}`;
  }
}
