// Answers for small networks of several classes, from the product form summed over every state.
// They share no code with the solvers. Models give `demand` by class.
import { ratioOf, toNumber } from "../oracle.js";

/** Every vector of counts from 0 up to `most`. */
function vectorsUpTo(most: number[]): number[][] {
  return most.reduce(
    (vectors, count) => vectors.flatMap((vector) => Array.from({ length: count + 1 }, (_, n) => [...vector, n])),
    [[]] as number[][],
  );
}

/** Every way to spread the jobs over the places: for each place, its count of each class. */
function* statesOf(jobs: number[], places: number): Generator<number[][]> {
  if (places === 1) return yield [jobs];
  for (const here of vectorsUpTo(jobs)) {
    const left = jobs.map((count, r) => count - here[r]);
    for (const rest of statesOf(left, places - 1)) yield [here, ...rest];
  }
}

const sumOf = (counts: number[]) => counts.reduce((sum, count) => sum + count, 0);

function rateOf({ servers = 1, speedup }, jobs: number): number {
  if (speedup) return speedup[Math.min(jobs, speedup.length) - 1];
  return servers === "infinite" ? jobs : Math.min(jobs, servers);
}

/** The stations, then the think times as one more. */
function placesOf({ classes, stations }) {
  const demand = Object.fromEntries(classes.map(({ name, thinkTime }) => [name, thinkTime]));
  return [...stations, { demand, servers: "infinite" }].map((place) => ({
    ...place,
    demands: classes.map(({ name }) => place.demand[name] ?? 0),
  }));
}

/** A place's weights by its counts, as whole numbers over the denominator that the empty place shows. */
function wholeWeights(place, populations: number[]): Map<string, bigint> {
  const ratios = vectorsUpTo(populations).map((counts) => {
    let [numerator, denominator, present] = [1n, 1n, 0];
    counts.forEach((count, r) => {
      for (let n = 1; n <= count; n++) {
        const [demand, rate] = [ratioOf(place.demands[r]), ratioOf(rateOf(place, ++present))];
        numerator *= demand[0] * rate[1] * BigInt(present);
        denominator *= demand[1] * rate[0] * BigInt(n);
      }
    });
    return { counts, numerator, denominator };
  });
  const common = ratios[ratios.length - 1].denominator;
  return new Map(ratios.map(({ counts, numerator, denominator }) => [`${counts}`, numerator * (common / denominator)]));
}

/** A closed model's figures in BigInt rationals, rounded once, in the shape of `solve`'s. */
export function exactSolution(model) {
  const populations = model.classes.map(({ population }) => population);
  const places = placesOf(model);
  const weights = places.map((place) => wholeWeights(place, populations));
  const weighed = (jobs: number[]) =>
    Array.from(statesOf(jobs, places.length), (state) => ({
      state,
      weight: state.reduce((product, counts, m) => product * weights[m].get(`${counts}`), 1n),
    }));
  const total = (states, figure = (_) => 1n) => states.reduce((sum, s) => sum + s.weight * figure(s.state), 0n);
  const states = weighed(populations);
  const whole = total(states);
  // A multiple of every count of jobs, so that each share n_r / n of it is whole.
  const parts = Array.from({ length: sumOf(populations) }).reduce((product, _, n) => product * BigInt(n + 1), 1n);
  const logOf = (value: bigint) => {
    const dropped = Math.max(0, value.toString(2).length - 64);
    return [Math.log(Number(value >> BigInt(dropped))), dropped];
  };
  const [top, bottom] = [whole, weights.reduce((product, each) => product * each.values().next().value, 1n)].map(logOf);
  return {
    logG: top[0] - bottom[0] + (top[1] - bottom[1]) * Math.LN2,
    classes: populations.map((population, r) => ({
      throughput: population && toNumber([total(weighed(populations.with(r, population - 1))), whole]),
      stations: model.stations.map(({ speedup }, m) => {
        const share = (state) => (parts * BigInt(state[m][r])) / BigInt(sumOf(state[m]) || 1);
        return {
          queueLength: toNumber([total(states, (state) => BigInt(state[m][r])), whole]),
          ...(speedup && { utilization: toNumber([total(states, share), whole * parts]) }),
        };
      }),
    })),
  };
}

/** Enough for loads up to 80% of capacity. */
const MOST_OPEN_JOBS = 600;

/** A mixed model's figures in doubles: each closed state, with every count of open jobs at each station. */
export function mixedSolution(model) {
  const populations = model.classes.map(({ population = 0 }) => population);
  const places = placesOf(model);
  const loadsAt = ({ demands }) => model.classes.map(({ arrivalRate = 0 }, r) => arrivalRate * demands[r]);

  /** A place's weight with these closed jobs, and each class's mean count and mean share of the jobs there. */
  function given(place, counts: number[]) {
    let [term, present] = [1, 0];
    counts.forEach((count, r) => {
      for (let n = 1; n <= count; n++) term *= (place.demands[r] * ++present) / n / rateOf(place, present);
    });
    const loads = loadsAt(place);
    const load = sumOf(loads);
    const sums = { weight: 0, jobs: counts.map(() => 0), share: counts.map(() => 0) };
    for (let open = 0; open <= MOST_OPEN_JOBS && term > 0; open++) {
      sums.weight += term;
      counts.forEach((count, r) => {
        const own = count + (loads[r] && (open * loads[r]) / load);
        sums.jobs[r] += term * own;
        sums.share[r] += own && (term * own) / present;
      });
      term *= (load * ++present) / (open + 1) / rateOf(place, present);
    }
    return sums;
  }

  const tables = places.map((place) => new Map(vectorsUpTo(populations).map((n) => [`${n}`, given(place, n)])));
  const total = (jobs: number[], figure = (sums, _) => sums.weight) =>
    sumOf(
      Array.from(statesOf(jobs, places.length), (state) =>
        state.reduce((product, counts, m) => product * figure(tables[m].get(`${counts}`), m), 1),
      ),
    );
  const whole = total(populations);
  const mean = (field: string, at: number, r: number) =>
    total(populations, (sums, m) => (m === at ? sums[field][r] : sums.weight)) / whole;
  return {
    classes: model.classes.map(({ population, arrivalRate }, r) => ({
      throughput: arrivalRate ?? (population && total(populations.with(r, population - 1)) / whole),
      stations: model.stations.map(({ speedup }, m) => ({
        queueLength: mean("jobs", m, r),
        ...(speedup && { utilization: mean("share", m, r) }),
      })),
    })),
  };
}
