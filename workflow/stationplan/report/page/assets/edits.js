// The reader's changes to a solved plan. Each function returns a new list of edits.
//
// An edit is {act, id}, where `id` is a site's id and `act` is "open", "close" or "unit". A station on
// any plot is {act: "plot", id, lat, lon}.

function withSiteOpened(edits, id) {
  const wasClosedHere = edits.some((edit) => edit.id === id && edit.act === "close");
  return wasClosedHere ? edits.filter((edit) => edit.id !== id) : [...edits, { act: "open", id }];
}

function withSiteClosed(edits, id) {
  const wasOpenedHere = edits.some((edit) => edit.id === id && (edit.act === "open" || edit.act === "plot"));
  const others = edits.filter((edit) => edit.id !== id);
  return wasOpenedHere ? others : [...others, { act: "close", id }];
}

function withUnitAdded(edits, id) {
  return [...edits, { act: "unit", id }];
}

// The plot gets the first of the ids P1, P2 and so on that no other site has.
function withPlotAdded(edits, siteNumbers, spot) {
  let number = 1;
  while (siteNumbers.has(`P${number}`) || edits.some((edit) => edit.id === `P${number}`)) number++;
  return [...edits, { act: "plot", id: `P${number}`, ...roundedSpot(spot) }];
}

function withPlotMoved(edits, id, spot) {
  return edits.map((edit) =>
    edit.act === "plot" && edit.id === id ? { ...edit, ...roundedSpot(spot) } : edit,
  );
}

// The page times exactly the coordinates that it writes into the address and the scenario.
function roundedSpot({ lat, lon }) {
  return { lat: +lat.toFixed(6), lon: +lon.toFixed(6) };
}

function editInWords(plan, edit) {
  const name = named(plan.sites, plan.numberOf(edit.id));
  const { station } = plan.data.terms;
  if (edit.act === "plot") return `Build the ${station} ${name}, at ${position(edit.lat, edit.lon)}.`;
  if (edit.act === "unit") return `Add a unit at ${name}.`;
  const existsToday = plan.staffedToday[plan.numberOf(edit.id)];
  if (edit.act === "open") return existsToday ? `Keep ${name} open.` : `Open ${name}.`;
  return existsToday ? `Close ${name}.` : `Leave out ${name}.`;
}
