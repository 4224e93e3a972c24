// What a changed plan prints above its map: the changes, and the figures before and after.

const MOST_PRINTED_EDITS = 8; // in a list; more are run together
const MOST_PRINTED_SITES = 6;
const SHEET_HEIGHT = 930; // pixels, which both A4 and Letter have within their margins

function fillSheet(page) {
  const { plan, before, today, data } = page;
  const changes = plan.edits.map((edit) => editInWords(plan, edit));
  if (plan.minutes !== plan.solved.minutes)
    changes.unshift(`Use a standard of ${within(plan.minutes)}, in place of ${within(plan.solved.minutes)}.`);
  byId("edits").replaceChildren(...changes.map((text) => element("li", text)));
  byId("edits").classList.toggle("many", changes.length > MOST_PRINTED_EDITS);
  setTexts({
    "sheet-start": `These changes were made to the plan “${labelOf(plan.solved)}”. ${sitesInWords(before)}`,
    "sheet-basis": data.forecast && !plan.canBeForecast ? byId("basis").textContent : "",
  });

  const isFromToday = before.solved === today.solved;
  const plans = isFromToday ? [today, plan] : [today, before, plan];
  const coverage = plans.map((each) => each.coverage());
  const { type } = plan.solved;
  const limit = limitInWords(plan);
  const rows = [
    [
      `Demand covered within ${limit}, by map times`,
      ...coverage.map((found) => percent(found.share_covered)),
    ],
    [
      `Districts covered, of ${amount(data.districts.id.length)}`,
      ...coverage.map((found) => amount(found.districts_covered)),
    ],
    [
      `${capitalised(data.terms.stations)}${type ? ` with ${type}` : ""}`,
      ...coverage.map((found) => amount(found.stations)),
    ],
  ];
  if (plan.canBeForecast) {
    const expected = (each) => `${each.changed ? "about " : ""}${percent(each.forecast().share)}`;
    rows.unshift([`Demand expected to be reached within ${limit}`, ...plans.map(expected)]);
  }
  const titles = [
    capitalised(data.terms.today),
    ...(isFromToday ? [] : ["Before the changes"]),
    "After the changes",
  ];
  fillTable(byId("before-and-after"), ["", ...titles.map((title) => `#${title}`)], rows);
}

// Returns "That plan opens A; B. That plan closes C.", and likewise for the units that it adds.
function sitesInWords(plan) {
  const stations = plan.stations();
  const told = (verb, isOfIt) => {
    const sites = stations.filter(isOfIt).map(({ site }) => named(plan.sites, site));
    return sites.length
      ? `That plan ${verb} ${sites.length > MOST_PRINTED_SITES ? counted(sites.length, "site") : sites.join("; ")}.`
      : "";
  };
  const { type } = plan.solved;
  return [
    told("opens", ({ role }) => role === "new"),
    told(type ? `takes the ${type} from` : "closes", ({ role }) => role === "closed"),
    told("adds units at", ({ role, further }) => further > (role === "new" ? 1 : 0)),
  ]
    .filter(Boolean)
    .join(" ");
}

// Makes the map as large as it can be, with all the words still on one page.
function fitSheetToOnePage() {
  for (let height = 560; height >= 200; height -= 40) {
    document.body.style.setProperty("--sheet-map", `${height}px`);
    if (document.querySelector(".first").offsetHeight + (byId("outdated")?.offsetHeight ?? 0) <= SHEET_HEIGHT)
      break;
  }
}
