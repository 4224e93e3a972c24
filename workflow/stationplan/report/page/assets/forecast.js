// The expected share of the plan on show, as simulation/empirical.py and hypercube.py work it out.
//
// The page holds no single call, so it can't simulate dispatch. It estimates what an edit changes,
// and adds that to the solved plan's own figure.

const STATIONS = 12;
const BUSIEST = 0.995;

// The chance of being in time, for each level of map time.
function chanceByLevel(spread, levels, limit) {
  if (!spread) return levels.map((time) => +(time <= limit));
  const within = (mapTime) => {
    const position = Math.max(Math.log(mapTime) - spread.centre, spread.low);
    const x = Math.min(position, spread.high);
    const error = (Math.log(limit) - spread.centre - position - spread.slope * x) / Math.exp(spread.scale_slope * x);
    return error < spread.errors[0] ? 0 : interpolate(error, spread.errors, spread.levels);
  };
  const periods = spread.periods.length ? spread.periods : [[1, 0, 1]];
  let least = 1;
  return levels.map((time, i) => {
    if (!least) return 0;
    const mapTime = i ? (time + levels[i - 1] + 0.001) / 2 : 0.001; // times were rounded up to a level
    const travel = Math.max(mapTime - (spread.turnout ?? 0), 0);
    const inPeriod = ([share, extra, pace]) => share * within(Math.max(mapTime + extra + (pace - 1) * travel, mapTime / 2));
    least = Math.min(least, periods.reduce((sum, period) => sum + inPeriod(period), 0));
    return least;
  });
}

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
  constructor(plan, open, top, added) {
    const { data, arrays, solved } = plan;
    const [first, district, level] = ["first", "district", "level"].map((name) => arrays[`${solved.centre}.${name}`]);
    const { crews } = data.forecast;
    const unitsAt = (site) => (crews ? plan.unitsAt(site) - (added ? 0 : plan.added.filter((other) => other === site).length) : 1);
    const posts = [...open].sort((a, b) => a - b).flatMap((site) => Array(unitsAt(site)).fill(site));
    const depth = (this.depth = crews ? Math.max(1, Math.min(posts.length, STATIONS * Math.max(...[...open].map(unitsAt)))) : 1);
    const size = arrays.weight.length * depth;
    const [units, levels] = ([this.unit, this.level] = [new Int32Array(size).fill(-1), new Uint16Array(size).fill(UNREACHED)]);
    posts.forEach((site, unit) => {
      for (let at = first[site]; at < first[site + 1]; at++) {
        const start = district[at] * depth;
        let i = start + depth - 1;
        if (level[at] > top || level[at] >= levels[i]) continue;
        for (; i > start && levels[i - 1] > level[at]; i--) {
          levels[i] = levels[i - 1];
          units[i] = units[i - 1];
        }
        levels[i] = level[at];
        units[i] = unit;
      }
    });
    this.sent = new Float64Array(size).fill(1);
    if (crews && posts.length) this.settle(posts.map((site) => arrays.away[site]), arrays.load, crews.lost);
  }

  settle(away, load, lost) {
    const units = away.length;
    const { depth, unit, sent } = this;
    const noneAway = !away.some(Boolean);
    const fleet = erlangQueue(units, load.reduce((sum, erlangs, d) => sum + (unit[d * depth] < 0 ? 0 : erlangs), 0), lost, depth);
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
        const scale = (rank === units && noneAway) || total > 1 - fleet.allBusy ? (1 - fleet.allBusy) / total : 1;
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

  // Where a neighbour's unit answers some calls, those get ours only if it is quicker.
  chances(byLevelOf, arrays) {
    const [theirShare, theirLevel, lag] = ["share", "level", "lag"].map((name) => arrays[`neighbours.${name}`]);
    const theirs = (district) => (theirShare ? byLevelOf(district)[theirLevel[district]] : 0);
    const found = new Float64Array(this.unit.length / this.depth).map((_, d) => (theirShare?.[d] ?? 0) * theirs(d));
    this.unit.forEach((unit, i) => {
      if (unit < 0) return;
      const district = Math.floor(i / this.depth);
      const ours = byLevelOf(district)[this.level[i]];
      const share = theirShare?.[district] ?? 0;
      const sooner = share && byLevelOf(district)[Math.min(this.level[i] + lag[district], theirLevel[district])] - theirs(district);
      found[district] += this.sent[i] * ((1 - share) * ours + share * sooner);
    });
    return found;
  }
}

class Expectation {
  constructor(plan) {
    this.plan = plan;
    this.solved = new Map(); // the solved plan's sending, by the top level that is counted
    this.byLimit = new Map();
  }

  share(sending, minutes, byZone = true) {
    const { arrays, total, data } = this.plan;
    const { byLimit } = this;
    const chances = sending.chances((district) => {
      const limit = byZone ? this.plan.limit(district, minutes) : minutes;
      if (!byLimit.has(limit)) byLimit.set(limit, chanceByLevel(data.forecast.spread, arrays.levels, limit));
      return byLimit.get(limit);
    }, arrays);
    return { chances, share: chances.reduce((sum, chance, d) => sum + chance * arrays.weight[d], 0) / total };
  }

  // Each district's chance, and the whole share, at any standard: of those in no zone, or of all.
  at(limit, byZone = true) {
    const { plan } = this;
    const { solved, top } = plan;
    if (!this.solved.has(top)) this.solved.set(top, new Sending(plan, solved.open, top, false));
    const base = this.solved.get(top);
    if (plan.edited && this.of !== plan.level) [this.of, this.edited] = [plan.level, new Sending(plan, plan.open, top, true)];
    const found = this.share(plan.edited ? this.edited : base, limit, byZone);
    if ((plan.zoned && !byZone) || !solved.curve.length) return found;
    const known = solved.curve.map(([times, share]) => [times * solved.minutes, share]);
    const next = known.findIndex(([time]) => time >= limit);
    const near = next < 0 ? known.slice(-1) : known.slice(known[next][0] === limit ? next : Math.max(next - 1, 0), next + 1);
    const offsets = near.map(([time, share]) => share - this.share(base, time).share);
    const offset = plan.open.size ? interpolate(limit, near.map(([time]) => time), offsets) : 0;
    return { chances: found.chances, share: Math.min(1, Math.max(0, found.share + offset)) };
  }
}
