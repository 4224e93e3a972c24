// The expected share of the plan on show, as simulation/empirical.py and hypercube.py work it out.
//
// The page holds no single call, so it can't simulate dispatch. It estimates what an edit changes,
// and adds that to the solved plan's own figure.

const STATIONS = 12; // a district is answered only from about this many of its nearest stations
const BUSIEST = 0.995; // the largest share of time that a unit can be busy

const STEPS_A_STANDARD = 400; // in the table of chances by map time
const MOST_STANDARDS = 40; // a trip that takes more than this many standards counts as late

// Returns a function from a map time to the chance of being in time.
function chanceOfATime(spread, limit) {
  if (!spread) return (time) => +(time <= limit + SLACK);
  const within = (mapTime) => {
    const position = Math.max(Math.log(mapTime) - spread.centre, spread.low);
    const x = Math.min(position, spread.high);
    const error =
      (Math.log(limit) - spread.centre - position - spread.slope * x) / Math.exp(spread.scale_slope * x);
    return error < spread.errors[0] ? 0 : interpolate(error, spread.errors, spread.levels);
  };
  const periods = spread.periods.length ? spread.periods : [[1, 0, 1]];
  const step = limit / STEPS_A_STANDARD;
  const table = [];
  for (let least = 1; least && table.length < STEPS_A_STANDARD * MOST_STANDARDS; table.push(least)) {
    const mapTime = Math.max(table.length * step, 0.001);
    const travel = Math.max(mapTime - (spread.turnout ?? 0), 0);
    const inPeriod = ([share, extra, pace]) =>
      share * within(Math.max(mapTime + extra + (pace - 1) * travel, mapTime / 2));
    least = Math.min(
      least,
      periods.reduce((sum, period) => sum + inPeriod(period), 0),
    );
  }
  return (time) => {
    const below = Math.floor(time / step);
    return below + 1 < table.length
      ? table[below] + (time / step - below) * (table[below + 1] - table[below])
      : 0;
  };
}

// Erlang's queue for `units` units and a `load` in erlangs. Returns a unit's busy share, the chance that all
// are busy, and Larson's correction factor for each of a district's `depth` nearest units.
function erlangQueue(units, load, lost, depth) {
  const logs = [0];
  for (let count = 1; count <= units; count++) logs.push(logs.at(-1) + Math.log(load / count));
  if (!lost) logs[units] -= Math.log(Math.max(1 - load / units, 1 - BUSIEST));
  const top = Math.max(...logs);
  let states = logs.map((log) => Math.exp(log - top));
  const total = states.reduce((a, b) => a + b);
  states = states.map((state) => state / total);
  const busy = states.reduce((sum, state, count) => sum + (state * count) / units, 0);
  const allBusy = states[units];
  const corrections = [];
  for (let rank = 0; rank < depth; rank++) {
    const nextBusy = (count) => Math.max(count - rank, 0) / (units - rank);
    const exact = states.reduce((sum, state, count) => sum + state * (1 - nextBusy(count)), 0);
    corrections.push(exact / Math.max(busy ** rank * (1 - busy), 1e-300));
    states = states.map((state, count) => state * nextBusy(count));
  }
  return { busy, allBusy, corrections };
}

// For each district, its nearest units in order, and the chance that each is the one sent.
class Sending {
  // A trip of over `longest` minutes is left out.
  constructor(plan, longest) {
    const { arrays, open } = plan;
    const { crews } = plan.data.forecast;
    const counts = [...open].map((site) => (crews ? plan.unitsAt(site) : 1));
    const posts = [...open].flatMap((site, i) => Array(counts[i]).fill(site));
    const depth = (this.depth = crews
      ? Math.max(1, Math.min(posts.length, STATIONS * Math.max(...counts)))
      : 1);
    const size = arrays.weight.length * depth;
    const units = (this.unit = new Int32Array(size).fill(-1));
    const times = (this.minutes = new Float64Array(size).fill(Infinity));
    posts.forEach((site, unit) => {
      const { district, minutes } = plan.trips(site);
      for (let at = 0; at < district.length; at++) {
        const start = district[at] * depth;
        let i = start + depth - 1;
        if (minutes[at] > longest || minutes[at] >= times[i]) continue;
        for (; i > start && times[i - 1] > minutes[at]; i--) {
          times[i] = times[i - 1];
          units[i] = units[i - 1];
        }
        times[i] = minutes[at];
        units[i] = unit;
      }
    });
    this.sent = new Float64Array(size).fill(1);
    if (!crews || !posts.length) return;
    // A plot's crew is out of service as often as that of the nearest listed site.
    this.settle(
      posts.map((site) => arrays.away[plan.plotAt(site)?.nearestSite ?? site]),
      arrays.load,
      crews.lost,
    );
  }

  // Iterates the approximate hypercube model until each unit's busy share is stable, and fills in `sent`.
  // `away` is each unit's share of time out of service, and `load` is each district's load in erlangs.
  settle(away, load, lost) {
    const units = away.length;
    const { depth, unit, sent } = this;
    const noneAway = !away.some(Boolean);
    const fleet = erlangQueue(
      units,
      load.reduce((sum, erlangs, d) => sum + (unit[d * depth] < 0 ? 0 : erlangs), 0),
      lost,
      depth,
    );
    let busy = new Float64Array(units).fill(fleet.busy);
    for (let round = 0, change = 1; round < 30 && change > 1e-4; round++) {
      const work = new Float64Array(units);
      for (let d = 0; d < load.length; d++) {
        let [passed, total, rank] = [1, 0, 0];
        const start = d * depth;
        for (; rank < depth && unit[start + rank] >= 0; rank++) {
          const unitBusy = busy[unit[start + rank]];
          const out = unitBusy + (1 - unitBusy) * away[unit[start + rank]];
          total += sent[start + rank] = fleet.corrections[rank] * (1 - out) * passed;
          passed *= out;
        }
        const scale =
          (rank === units && noneAway) || total > 1 - fleet.allBusy ? (1 - fleet.allBusy) / total : 1;
        for (let i = start; i < start + rank; i++) work[unit[i]] += (sent[i] *= scale) * load[d];
      }
      const odds = work.map((unitWork, i) => unitWork / (1 - busy[i]));
      let found = odds.map((ratio) => (ratio + (lost ? 0 : fleet.allBusy * fleet.busy)) / (1 + ratio));
      const mean = found.reduce((a, b) => a + b) / units;
      found = found.map((share) => Math.min((share * fleet.busy) / (mean || 1), BUSIEST));
      change = found.reduce((most, share, i) => Math.max(most, Math.abs(share - busy[i])), 0);
      busy = found;
    }
  }

  // Each district's chance of being in time. Where a neighbouring service answers some calls, our unit
  // helps those calls only if it is quicker than the neighbour's.
  chances(chanceIn, arrays) {
    const [theirShare, theirMinutes, lag] = ["share", "minutes", "lag"].map(
      (name) => arrays[`neighbours.${name}`],
    );
    const theirs = (district) => (theirShare ? chanceIn(district)(theirMinutes[district]) : 0);
    const found = new Float64Array(this.unit.length / this.depth).map(
      (_, d) => (theirShare?.[d] ?? 0) * theirs(d),
    );
    this.unit.forEach((unit, i) => {
      if (unit < 0) return;
      const district = Math.floor(i / this.depth);
      const ours = chanceIn(district)(this.minutes[i]);
      const share = theirShare?.[district] ?? 0;
      const sooner =
        share &&
        chanceIn(district)(Math.min(this.minutes[i] + lag[district], theirMinutes[district])) -
          theirs(district);
      found[district] += this.sent[i] * ((1 - share) * ours + share * sooner);
    });
    return found;
  }
}

class Expectation {
  static solvedSending = { key: null }; // cached, since each edit of a plan is compared with it

  constructor(plan) {
    const longest = (plan.horizon ?? Infinity) + SLACK;
    this.plan = plan;
    this.byLimit = new Map();
    this.sending = new Sending(plan, longest);
    this.base = plan.edited ? this.sendingAsSolved(longest) : this.sending;
  }

  sendingAsSolved(longest) {
    const { study, solved } = this.plan;
    const key = `${solved.key} ${longest}`;
    if (Expectation.solvedSending.key !== key)
      Expectation.solvedSending = { key, sending: new Sending(new Plan(study, solved), longest) };
    return Expectation.solvedSending.sending;
  }

  share(sending, minutes, byZone = true) {
    const { arrays, total, data } = this.plan;
    const { byLimit } = this;
    const chances = sending.chances((district) => {
      const limit = byZone ? this.plan.limit(district, minutes) : minutes;
      if (!byLimit.has(limit)) byLimit.set(limit, chanceOfATime(data.forecast.spread, limit));
      return byLimit.get(limit);
    }, arrays);
    return { chances, share: chances.reduce((sum, chance, d) => sum + chance * arrays.weight[d], 0) / total };
  }

  // Each district's chance, and the whole share, at the standard `limit`. With `byZone`, a district in a zone
  // keeps its zone's standard. The share is corrected by the estimate's known error for the solved plan.
  at(limit, byZone = true) {
    const { plan, base } = this;
    const { solved } = plan;
    const found = this.share(this.sending, limit, byZone);
    if ((plan.zoned && !byZone) || !solved.curve.length) return found;
    const known = solved.curve.map(([times, share]) => [times * solved.minutes, share]);
    const next = known.findIndex(([time]) => time >= limit);
    const near =
      next < 0
        ? known.slice(-1)
        : known.slice(known[next][0] === limit ? next : Math.max(next - 1, 0), next + 1);
    const offsets = near.map(([time, share]) => share - this.share(base, time).share);
    const offset = plan.open.size
      ? interpolate(
          limit,
          near.map(([time]) => time),
          offsets,
        )
      : 0;
    return { chances: found.chances, share: Math.min(1, Math.max(0, found.share + offset)) };
  }
}
