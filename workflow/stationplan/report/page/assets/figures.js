// The figures above the map, and the mark of a changed plan.

function showFigures({ plan, before, today, data, stations, forecast }) {
  const { terms } = data;
  const coverage = plan.coverage();
  const count = (role) => stations.filter((station) => station.role === role).length;
  const limit = limitInWords(plan);
  const isForecast = forecast.share !== null;
  const units = stations.reduce((sum, station) => sum + station.units, 0);
  const districts = `${amount(coverage.districts_covered)} of ${counted(data.districts.id.length, "district")}`;
  const others = [`${terms.today} ${percent(today.coverage().share_covered)}`];
  if (plan.edited && before.solved !== today.solved)
    others.unshift(`before your changes ${percent(before.coverage().share_covered)}`);
  setTexts({
    "plan-title": plan.changed ? `changed by you, from ${plan.solved.title}` : plan.solved.title,
    standard: within(plan.minutes),
    showing: labelOf(plan.solved),
    remark: plan.changed ? "" : plan.solved.note.replaceAll("`", ""),
    share: isForecast ? percent(forecast.share) : "",
    "share-detail": isForecast
      ? `expected within ${limit}${plan.changed ? ", as this page estimates it" : ""}; ${terms.today} ${percent(today.forecast().share)}`
      : "",
    districts: percent(coverage.share_covered),
    "districts-detail": `of demand is covered within ${limit}, by map times, in ${districts}${isForecast ? "" : `; ${others.join(", ")}`}`,
    stations: amount(coverage.stations),
    "stations-detail": `${coverage.stations === 1 ? terms.station : terms.stations}${plan.solved.type ? ` with ${plan.solved.type}` : ""}: ${count("new")} new${count("closed") ? `, ${count("closed")} closed` : ""}${data.forecast?.crews ? `; ${counted(units, "unit")}` : ""}`,
  });
  const hasHours = data.hasPartTime || plan.given.addsPartTime;
  setTexts({ "all-day": hasHours ? "They count every station as open all day." : "" });
  if (data.forecast) {
    byId("share").parentNode.hidden = !isForecast;
    byId("basis").hidden = isForecast;
  }
  document.body.classList.toggle("changed", plan.changed);
}

// What follows the word "within", as in "4 minutes by truck".
function limitInWords({ zoned, minutes, solved }) {
  return `${zoned ? "each zone's standard" : within(minutes)}${solved.type ? ` by ${solved.type}` : ""}`;
}
