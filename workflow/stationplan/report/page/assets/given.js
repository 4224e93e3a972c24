// A plan as the keys of an `evaluate` run, which planning/given_plan.py reads.
//
// The page works out its figures from these same keys, so a copied run describes the plan on show.

const siteOfEntry = (entry) => entry.site ?? entry;

class GivenPlan {
  // `isStaffedToday` takes a site's id. `unitsDiffer` says that today's units differ in type or hours.
  constructor(keys, edits, isStaffedToday, unitsDiffer) {
    this.unitsDiffer = unitsDiffer;
    this.open = [...(keys.open ?? [])];
    this.forbid = [...(keys.forbid ?? [])];
    this.moves = new Map(Object.entries(keys.moves ?? {})); // from a station's id to its new site's
    this.moreUnits = [...(keys.more_units ?? [])];
    this.fewerUnits = [...(keys.fewer_units ?? [])];
    for (const { act, id } of edits) {
      if (act === "unit") this.moreUnits.push(this.newUnit(id));
      else if (act === "close") this.close(id, isStaffedToday(id));
      else this.openSite(id, isStaffedToday(id));
    }
  }

  // A new unit works all day. A bare id could take over the hours and the type of a closed unit.
  newUnit(id) {
    return this.unitsDiffer ? { site: id } : id;
  }

  openSite(id, isStaffed) {
    if (!isStaffed) return void this.open.push(this.newUnit(id));
    this.forbid = this.forbid.filter((other) => other !== id);
    if (!this.moves.has(id)) return;
    const newSite = this.moves.get(id); // the station stays, so its new site is built as well
    this.open.push(this.newUnit(newSite));
    this.fewerUnits = this.fewerUnits.filter((entry) => siteOfEntry(entry) !== newSite);
    this.moves.delete(id);
  }

  close(id, isStaffed) {
    const isElsewhere = (entry) => siteOfEntry(entry) !== id;
    this.open = this.open.filter(isElsewhere);
    this.moreUnits = this.moreUnits.filter(isElsewhere);
    this.fewerUnits = this.fewerUnits.filter(isElsewhere);
    if (isStaffed) this.forbid.push(id);
    const station = this.stationMovedTo(id);
    if (station === undefined) return;
    this.moves.delete(station); // it has nowhere to move to, so it closes
    this.forbid.push(station);
  }

  // Whether a unit that the plan adds works only part of the day.
  get addsPartTime() {
    return [...this.open, ...this.moreUnits].some((entry) => entry.hours);
  }

  stationMovedTo(id) {
    for (const [station, site] of this.moves) if (site === id) return station;
  }

  // The units that a site has beyond its usual ones. The number is negative if it has fewer.
  furtherUnitsAt(id) {
    const count = (entries) => entries.filter((entry) => siteOfEntry(entry) === id).length;
    return count(this.moreUnits) - count(this.fewerUnits);
  }

  // The keys that are not empty.
  keys() {
    const lists = {
      open: this.open,
      forbid: this.forbid,
      more_units: this.moreUnits,
      fewer_units: this.fewerUnits,
    };
    const keys = Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length));
    return this.moves.size ? { ...keys, moves: Object.fromEntries(this.moves) } : keys;
  }
}

// The keys of an `evaluate` run for the solved plan, after these edits.
function givenWith(plan, edits) {
  return new GivenPlan(
    plan.solved.given,
    edits,
    (id) => plan.staffedToday[plan.study.siteNumbers.get(id)],
    plan.data.unitsDiffer,
  );
}
