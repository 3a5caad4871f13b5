// The exact response time of one job, from the Markov chain of the whole network around it. It assumes nothing about
// overtaking, and shares no code with the solver.

const speedOf = ({ servers = 1, speedup }, jobs) =>
  speedup ? speedup[Math.min(jobs, speedup.length) - 1] : Math.min(jobs, servers === "infinite" ? jobs : servers);

/** Every way to put at most `jobs` at the stations. */
function placings(stations, jobs) {
  if (!stations) return [[]];
  return Array.from({ length: jobs + 1 }, (_, n) =>
    placings(stations - 1, jobs - n).map((rest) => [n, ...rest]),
  ).flat();
}

/** P(T ≤ time) for users who think and then visit each station once, in order. */
export function taggedJob({ population, thinkTime, stations }) {
  const weightOf = (demand, speedAt, jobs) =>
    jobs ? (demand / speedAt(jobs)) * weightOf(demand, speedAt, jobs - 1) : 1;
  const thinking = (others) => others.reduce((left, jobs) => left - jobs, population - 1);
  const start = placings(stations.length, population - 1).map((others) => ({
    state: { others, at: 0, ahead: others[0] },
    weight: others.reduce(
      (weight, jobs, m) => weight * weightOf(stations[m].demand, (n) => speedOf(stations[m], n), jobs),
      weightOf(thinkTime, Number, thinking(others)),
    ),
  }));

  /** The moves from a state, each with its rate. The job's last departure leads to no state. */
  function movesFrom({ others, at, ahead }) {
    const moved = (from, to) => others.map((jobs, m) => jobs - +(m === from) + +(m === to));
    const moves = [[thinking(others) / thinkTime, { others: moved(-1, 0), at, ahead }]];
    for (const [m, station] of stations.entries()) {
      const present = others[m] + +(m === at);
      if (!present) continue;
      const rate = speedOf(station, present) / station.demand;
      const serving = station.discipline === "ps" ? present : station.speedup ? 1 : speedOf(station, present);
      const [older, own] = m === at ? [Math.min(ahead, serving), +(ahead < serving)] : [0, 0];
      moves.push(
        [(rate * older) / serving, { others: moved(m, m + 1), at, ahead: ahead - 1 }],
        [(rate * (serving - older - own)) / serving, { others: moved(m, m + 1), at, ahead }],
        [(rate * own) / serving, m + 1 < stations.length ? { others, at: m + 1, ahead: others[m + 1] } : undefined],
      );
    }
    return moves.filter(([rate]) => rate > 0);
  }

  const [states, numbers] = [[], new Map()];
  const numberOf = (state) => {
    const key = JSON.stringify(state);
    if (!numbers.has(key)) numbers.set(key, states.push(state) - 1);
    return numbers.get(key);
  };
  for (const { state } of start) numberOf(state);
  const moves = [];
  for (const state of states) moves.push(movesFrom(state).map(([rate, to]) => [rate, to && numberOf(to)]));
  const clock = Math.max(...moves.map((own) => own.reduce((sum, [rate]) => sum + rate, 0)));
  const total = start.reduce((sum, { weight }) => sum + weight, 0);

  // Uniformization: `left[k]` is the chance that the job is still there after k ticks of the clock.
  let chances = states.map((_, number) => (start[number]?.weight ?? 0) / total);
  const left = [1];
  while (left.at(-1) > 1e-16) {
    const next = [...chances];
    for (const [from, own] of moves.entries()) {
      for (const [rate, to] of own) {
        next[from] -= (chances[from] * rate) / clock;
        if (to !== undefined) next[to] += (chances[from] * rate) / clock;
      }
    }
    chances = next;
    left.push(chances.reduce((sum, chance) => sum + chance));
  }
  return (time) => {
    let [late, logChance] = [0, -clock * time];
    for (const [ticks, chance] of left.entries()) {
      late += chance * Math.exp(logChance);
      logChance += Math.log((clock * time) / (ticks + 1));
    }
    return 1 - late;
  };
}
