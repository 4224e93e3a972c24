// Who gains and who loses by the plan on show, as results/changes.py works it out.

class Changes {
  constructor(plan, today) {
    Object.assign(this, { plan, today });
    this.longer = plan.travel.map((time, district) => {
      const before = today.travel[district];
      // Past its horizon the page has no times. While today's station stays, nothing got worse.
      if (time === before || (time === Infinity && plan.open.has(today.nearest[district]))) return 0;
      return Math.abs(time - before) < plan.data.noticedMinutes - 1e-9 ? 0 : time - before;
    });
  }

  // The neighbourhoods whose trips change with this sign, those that change most in all first.
  neighbourhoods(sign) {
    const { data, arrays, horizon } = this.plan;
    const found = new Map();
    this.longer.forEach((longer, district) => {
      const weight = arrays.weight[district];
      if (Math.sign(longer) !== sign || !weight) return;
      const name = data.neighbourhoods[arrays.neighbourhood[district]];
      const area = found.get(name) ?? found.set(name, { name, weight: 0, minutes: 0, least: false }).get(name);
      const unknown = longer === Infinity && horizon;
      area.weight += weight;
      area.minutes += weight * (unknown ? Math.max(horizon - this.today.travel[district], 0) : Math.abs(longer));
      area.least ||= unknown;
    });
    return [...found.values()].sort((a, b) => b.minutes - a.minutes || b.weight - a.weight);
  }

  text() {
    const part = (sign, word) => {
      const all = this.neighbourhoods(sign);
      if (!all.length) return `Nowhere is reached ${word}.`;
      const by = ({ weight, minutes, least }) =>
        minutes === Infinity ? (sign > 0 ? "no route" : "a first route") : `${least ? "at least " : ""}${(minutes / weight).toFixed(1)} min`;
      const share = all.reduce((sum, area) => sum + area.weight, 0) / this.plan.total;
      return `${percent(share)} of demand is reached ${word}, most of all in ${all.slice(0, 3).map((area) => `${area.name} (${by(area)})`).join("; ")}.`;
    };
    return `${part(1, "later")} ${part(-1, "sooner")}`;
  }
}
