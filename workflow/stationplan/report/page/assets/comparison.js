// Compares the reader's plan with the plan before the changes, and with the best plan that is known.

function comparisonText(page) {
  const { plan, before } = page;
  if (!plan.edited) return "";
  const [own, was] = [plan, before].map((each) => each.coverage().share_covered);
  const effect =
    own === was
      ? `leave the covered share at ${percent(own)}`
      : `take the covered share from ${percent(was)} to ${percent(own)}`;
  const against = (share) =>
    Math.abs(share - own) < 1e-12
      ? "the same as yours"
      : `${pointsBetween(share, own)} ${share > own ? "more" : "less"} than yours`;
  const sentences = [`By map times, your changes ${effect}.`];
  const rival = bestSolvedPlan(page);
  const site = bestListedSite(page);
  if (site && !(rival?.hasAsMany && Math.abs(site.share - rival.share) < 1e-12)) {
    sentences.push(
      `The best other listed site in place of ${site.replaces} is ${site.name}. It gives ${percent(site.share)}, which is ${against(site.share)}.`,
    );
  }
  if (rival) {
    const stations = counted(rival.solved.open.length, plan.data.terms.station, plan.data.terms.stations);
    const which = rival.hasAsMany
      ? `Of the report's plans with ${stations}, “${labelOf(rival.solved)}” covers most:`
      : `The plan that the report opens with has ${stations}, and covers`;
    sentences.push(`${which} ${percent(rival.share)}, which is ${against(rival.share)}.`);
  }
  return sentences.join(" ");
}

const labelOf = (solved) => `${solved.title}: ${solved.asked}`;

// The best solved plan that has as many stations as the reader's. If there is none, the report's first plan.
function bestSolvedPlan(page) {
  const { plan, data } = page;
  const isComparable = ({ centre, type }) => centre === plan.solved.centre && type === plan.solved.type;
  const shareOf = (solved) => {
    const key = `${solved.key} ${plan.minutes}`;
    if (!page.shares.has(key))
      page.shares.set(
        key,
        page.planOf({ solved, minutes: plan.minutes, edits: [] }).coverage().share_covered,
      );
    return page.shares.get(key);
  };
  // A plan that was solved for another standard would not be a fair comparison.
  const isRival = ({ open, minutes }) =>
    open.length === plan.open.size && [plan.minutes, plan.solved.minutes].includes(minutes);
  const rivals = data.cases
    .filter((solved) => isComparable(solved) && isRival(solved))
    .sort((a, b) => shareOf(b) - shareOf(a));
  const leading = data.cases[data.first];
  const solved = rivals[0] ?? (isComparable(leading) && leading !== plan.solved ? leading : null);
  return solved && { solved, share: shareOf(solved), hasAsMany: rivals.length > 0 };
}

// Tries every listed site in place of the last new site that the reader opened.
function bestListedSite(page) {
  const { plan, data } = page;
  const last = plan.edits.findLast(
    ({ act, id }) => act === "plot" || (act === "open" && !plan.staffedToday[plan.numberOf(id)]),
  );
  if (!last) return null;
  const rest = page.planOf({
    ...page.whatIf,
    minutes: plan.minutes,
    edits: withSiteClosed(plan.edits, last.id),
  });
  const lateWeight = plan.arrays.weight.map((weight, district) => (rest.covers(district) ? 0 : weight));
  let best = { site: -1, gain: 0 };
  for (let site = 0; site < plan.firstPlot; site++) {
    if (plan.open.has(site) || plan.staffedToday[site]) continue;
    const { district, minutes } = rest.trips(site);
    let gain = 0;
    for (let at = 0; at < district.length; at++)
      if (rest.covers(district[at], minutes[at])) gain += lateWeight[district[at]];
    if (gain > best.gain) best = { site, gain };
  }
  if (best.site < 0) return null;
  return {
    replaces: last.id,
    name: named(data.sites, best.site),
    share: (rest.coverage().weight_covered + best.gain) / plan.total,
  };
}
