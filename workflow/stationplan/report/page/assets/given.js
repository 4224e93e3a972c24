// A plan as the keys of an `evaluate` run, which planning/given_plan.py reads.
//
// The page works out its figures from these same keys, so a copied run describes the plan on show.

const siteOfEntry = (entry) => entry.site ?? entry;

class GivenPlan {
  // `isStaffedToday` takes a site's id.
  constructor(keys, edits, isStaffedToday) {
    this.open = [...(keys.open ?? [])];
    this.forbid = [...(keys.forbid ?? [])];
    this.moves = new Map(Object.entries(keys.moves ?? {})); // from a station's id to its new site's
    this.moreUnits = [...(keys.more_units ?? [])];
    this.fewerUnits = [...(keys.fewer_units ?? [])];
    for (const { act, id } of edits) {
      if (act === "unit") this.addUnit(id);
      else if (act === "close") this.close(id, isStaffedToday(id));
      else this.openSite(id, isStaffedToday(id));
    }
  }

  addUnit(id) {
    const takenAway = this.fewerUnits.indexOf(id);
    if (takenAway >= 0) this.fewerUnits.splice(takenAway, 1);
    else this.moreUnits.push(id);
  }

  openSite(id, isStaffed) {
    if (!isStaffed) return void this.open.push(id);
    this.forbid = this.forbid.filter((other) => other !== id);
    if (!this.moves.has(id)) return;
    this.open.push(this.moves.get(id)); // the station stays, so its new site is built as well
    this.fewerUnits = this.fewerUnits.filter((other) => other !== this.moves.get(id));
    this.moves.delete(id);
  }

  close(id, isStaffed) {
    const isElsewhere = (entry) => siteOfEntry(entry) !== id;
    this.open = this.open.filter(isElsewhere);
    this.moreUnits = this.moreUnits.filter(isElsewhere);
    this.fewerUnits = this.fewerUnits.filter(isElsewhere);
    const station = this.stationMovedTo(id);
    this.moves.delete(station);
    if (isStaffed || station !== undefined) this.forbid.push(station ?? id);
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
    const lists = { open: this.open, forbid: this.forbid, more_units: this.moreUnits, fewer_units: this.fewerUnits };
    const keys = Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length));
    return this.moves.size ? { ...keys, moves: Object.fromEntries(this.moves) } : keys;
  }
}

// The keys of a plan's solved case, after these edits.
function givenWith(plan, edits) {
  return new GivenPlan(plan.solved.given, edits, (id) => plan.has[plan.study.siteNumbers.get(id)]);
}
