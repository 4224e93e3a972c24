// What the map says of the place under the pointer.

function tooltipLines({ data, plan, forecast, changes }, { site, district }) {
  const lines = [];
  if (site !== undefined) lines.push(named(plan.sites, plan.numberOf(site)));
  if (district < 0) return lines;
  const nearest = plan.nearest[district];
  const from = nearest >= 0 ? `, ${data.terms.toSite ? "to" : "from"} ${named(plan.sites, nearest)}` : "";
  lines.push(`District ${named(data.districts, district)}`, demandInWords(plan, district).slice(0, -1));
  lines.push(`Map time: ${timeInWords(data, plan.travelText(district))}${from}`);
  if (forecast.chances)
    lines.push(`About ${Math.round(100 * forecast.chances[district])}% are expected in time`);
  if (data.districts.zone)
    lines.push(`Standard: ${within(plan.limit(district))} (${data.districts.zone[district] || "no zone"})`);
  const longer = changes.longer[district];
  if (longer && Number.isFinite(longer))
    lines.push(`${Math.abs(longer).toFixed(1)} min ${longer > 0 ? "later" : "sooner"} than ${changes.when}`);
  return lines;
}
