// The card that says what was clicked or found. Only its buttons change the plan.
//
// A pick is what the reader chose on the map or in the search box.
// It may have a `site` by its id, a `district` by its number, a `spot` as {lat, lon}, and the name of a
// `place`. A cell of the matrix also gives the `trip`, as its site's number and its time.

class Card {
  constructor(page) {
    this.page = page;
    byId("card").addEventListener("keydown", (event) => event.key === "Escape" && this.dismiss());
  }

  dismiss() {
    this.page.pick(null);
    (this.opener?.isConnected ? this.opener : byId("search")).focus({ preventScroll: true });
  }

  focus() {
    this.opener = document.activeElement;
    byId("card").focus({ preventScroll: true });
  }

  // Below the map, the card may hide the place that it describes. The page then scrolls a little.
  uncover(y) {
    const card = byId("card");
    if (card.hidden || getComputedStyle(card).position !== "sticky") return;
    const covered = y + 40 - card.getBoundingClientRect().top;
    if (covered > 0) scrollBy(0, covered);
  }

  // Shows a pick, and returns the legs of the route that the map should draw, if any.
  show(pick) {
    const card = byId("card");
    const hadFocus = card.contains(document.activeElement);
    this.legs = null;
    card.hidden = !pick;
    if (!pick) return null;
    const close = Object.assign(
      button("×", () => this.dismiss()),
      { className: "dismiss", ariaLabel: "Hide this card" },
    );
    const parts = [
      pick.site !== undefined && this.aboutSite(pick.site),
      pick.district >= 0 && this.aboutDistrict(pick),
      pick.site === undefined && pick.spot && this.aboutSpot(pick),
    ];
    card.replaceChildren(...parts.filter(Boolean), close);
    if (hadFocus) card.focus({ preventScroll: true });
    return this.legs;
  }

  aboutSite(id) {
    const { page } = this;
    const { plan, data } = page;
    const site = plan.numberOf(id);
    const { station } = data.terms;
    const plot = plan.plotAt(site);
    const isOpen = plan.open.has(site);
    const edits = isOpen ? withSiteClosed(plan.edits, id) : withSiteOpened(plan.edits, id);
    const score = data.sites.suitability?.[site];
    const part = paragraph(named(plan.sites, site), [
      roleInWords(plan, site),
      isOpen && data.forecast?.crews && `It has ${counted(plan.unitsAt(site), "unit")}.`,
      score && `Its suitability is ${score.toFixed(1)}.`,
      plot && `${this.joinInWords(plot)} Drag it on the map to try another place.`,
      `${isOpen ? "Without it" : "With it"}, the plan covers ${this.shareWith(edits)} by map times.`,
    ]);
    part.firstChild.append(
      " ",
      element("span", position(plan.sites.lat[site], plan.sites.lon[site]), "copyable soft"),
    );
    let action = `${!isOpen ? "Open" : plan.staffedToday[site] ? "Close" : "Remove"} this ${station}`;
    if (plan.solved.type && data.sites.existing[site])
      action = isOpen ? `Take its ${plan.solved.type} away` : `Put one ${plan.solved.type} here`;
    part.append(
      Object.assign(
        button(action, () => page.change({ edits })),
        { id: "toggle" },
      ),
    );
    if (isOpen && data.forecast?.crews)
      part.append(button("Add a unit", () => page.change({ edits: withUnitAdded(plan.edits, id) })));
    return part;
  }

  aboutDistrict({ district, trip, place, isNearest }) {
    const { plan, data, study } = this.page;
    const site = trip?.site ?? plan.nearest[district];
    const name = named(data.districts, district);
    const title = place
      ? `${place}, ${isNearest ? "nearest to" : "in"} district ${name}`
      : `District ${name}`;
    if (site < 0)
      return paragraph(title, [`Map time: ${plan.travelText(district)}.`, demandInWords(plan, district)]);
    const ends = [named(plan.sites, site), name];
    const [from, to] = data.terms.toSite ? ends.reverse() : ends;
    if (trip?.minutes === "–") return paragraph(title, [`There is no route from ${from} to ${to}.`]);
    this.legs = study.plots?.route(plan, site, district, trip && data.cases[0].centre);
    const km = this.legs ? `, over ${study.plots.routes.km(this.legs).toFixed(1)} km of road` : "";
    const time = timeInWords(data, trip ? `${trip.minutes} min` : plan.travelText(district));
    const isInTime = !trip && `That is ${plan.covers(district) ? "within" : "beyond"} the standard.`;
    return paragraph(title, [
      `The trip from ${from} to ${to} takes ${time}${km}.`,
      isInTime,
      demandInWords(plan, district),
    ]);
  }

  aboutSpot({ spot, place, district, isAskedFor, isView }) {
    const { page } = this;
    const { plan, data, study } = page;
    const { station } = data.terms;
    const title =
      place && !(district >= 0)
        ? place
        : position(spot.lat, spot.lon) +
          (isView ? ", the middle of the link's map, which may not be your plot" : "");
    if (!study.plots) return this.aboutUntimedSpot(title, spot, isAskedFor);
    const plot = study.plots.timed(spot);
    if (!plot) return paragraph(title, [tooFarFromARoad(data)]);
    const edits = withPlotAdded(plan.edits, study.siteNumbers, spot);
    const part = paragraph(title, [
      this.joinInWords(plot),
      `With a new ${station} here, the plan covers ${this.shareWith(edits)} by map times.`,
    ]);
    part.append(
      Object.assign(
        button(`Put a new ${station} here`, () => page.addPlot({ edits })),
        { id: "add-plot" },
      ),
    );
    const { solved } = page.today;
    if (plan.edited || Object.keys(plan.solved.given).length) {
      const alone = {
        solved,
        minutes: plan.minutes === solved.minutes ? null : plan.minutes,
        edits: withPlotAdded([], study.siteNumbers, spot),
      };
      part.append(
        Object.assign(
          button(`Try it as the only new ${station}`, () => page.addPlot(alone)),
          { id: "only-plot" },
        ),
      );
    }
    const last = plan.plots.at(-1);
    if (last)
      part.append(
        button(`Move ${last.id} here`, () =>
          page.addPlot({ edits: withPlotMoved(plan.edits, last.id, spot) }, last.id),
        ),
      );
    return part;
  }

  // Says why the page can't time a station at a spot, and gives the lines of a run that can.
  aboutUntimedSpot(title, spot, isAskedFor) {
    const { page } = this;
    const { plan, data, study } = page;
    if (!isAskedFor)
      return button(`What would a new ${data.terms.station} here do?`, () =>
        page.pick({ spot, isAskedFor: true }),
      );
    const edits = withPlotAdded(plan.edits, study.siteNumbers, spot);
    const scenario = scenarioOf(plan, edits);
    const { id, lat, lon } = edits.at(-1);
    const why = data.isRouted
      ? "This study is large, so the page does not hold what it needs to time a new site. Save this scenario and run it."
      : `This study's times come from your own table, so nothing here can time a new site. Add the site ${id} to that table, with its time to every district. If you have a file of candidates, add ${id} there too, with lat ${lat} and lon ${lon}. Then add this line under “runs:” in the city file.`;
    const text = data.isRouted ? scenario.text : runLine(plan, givenWith(plan, edits));
    const part = paragraph(title, [why]);
    const told = element("p");
    part.append(
      element("pre", text),
      button("Copy", () => copyText(text, told, "Copied.")),
    );
    if (data.isRouted) part.append(button("Save as a scenario", () => saveScenario(scenario, told)));
    part.append(told);
    return part;
  }

  joinInWords({ fromRoadM, name, isBarred }) {
    const { timing, farM } = this.page.data.roads;
    const way = timing.off_road_kmh
      ? ` The way to a road is timed at ${timing.off_road_kmh} km/h.`
      : " The way to the road is not timed.";
    const barrier = isBarred ? " A barrier cuts that street off from the other roads." : "";
    return `It is ${metres(fromRoadM)} from ${name || "an unnamed street"}.${timing.off_road_kmh || fromRoadM > farM ? way : ""}${barrier}`;
  }

  shareWith(edits) {
    return percent(this.page.planOf({ ...this.page.whatIf, edits }).coverage().share_covered);
  }
}

// A part of the card. Any of the sentences may be false, and is then left out.
function paragraph(title, sentences) {
  const text = element("p", ` ${sentences.filter(Boolean).join(" ")}`);
  text.prepend(element("b", `${title}.`));
  const part = element("div");
  part.append(text);
  return part;
}

function roleInWords(plan, site) {
  const { station } = plan.data.terms;
  if (plan.staffedToday[site])
    return plan.open.has(site) ? `This is an existing ${station}.` : `The plan closes this ${station}.`;
  if (plan.data.sites.existing[site]) return `This ${station} has no ${plan.solved.type} today.`;
  return plan.open.has(site) ? `This is a new ${station} of the plan.` : "This is a candidate site.";
}

const demandInWords = ({ data, arrays }, district) =>
  `${capitalised(data.unit)}: ${amount(arrays.weight[district])}.`;
const timeInWords = (data, time) =>
  data.included && /\d min$/.test(time) ? `${time} with ${data.included}` : time;
const tooFarFromARoad = (data) =>
  `No road that a vehicle can use is within ${metres(data.roads.maxSnapM)} of this place, so no ${data.terms.station} can stand here.`;
