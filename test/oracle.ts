// The exact answer for a small closed network of one class: the product form summed over every state in BigInt
// rationals. It shares no code with the solvers, and rounds once, at the end.
import type { Model, Station } from "../src/model/model.js";
import { remembered } from "./engines.js";

type Ratio = readonly [numerator: bigint, denominator: bigint];

/** A double, exactly. */
export function ratioOf(value: number): Ratio {
  let [scaled, denominator] = [value, 1n];
  while (!Number.isInteger(scaled)) [scaled, denominator] = [scaled * 2, denominator * 2n];
  return [BigInt(scaled), denominator];
}

const times = (a: Ratio, b: Ratio): Ratio => [a[0] * b[0], a[1] * b[1]];
const over = (a: Ratio, b: Ratio): Ratio => (b[0] === 0n ? [0n, 1n] : [a[0] * b[1], a[1] * b[0]]);
const total = (values: readonly bigint[]): bigint => values.reduce((sum, value) => sum + value, 0n);

/** A ratio above 0 as a double near 1 and a power of two. */
function split([numerator, denominator]: Ratio): [number, number] {
  const exponent = 4 * (numerator.toString(16).length - denominator.toString(16).length);
  return [Number((numerator << BigInt(80 - exponent)) / denominator) / 2 ** 80, exponent];
}

export function toNumber(ratio: Ratio): number {
  if (ratio[0] === 0n) return 0;
  const [mantissa, exponent] = split(ratio);
  return mantissa * 2 ** (exponent / 2) * 2 ** (exponent / 2);
}

function logOf(ratio: Ratio): number {
  if (ratio[0] === 0n) return -Infinity;
  const [mantissa, exponent] = split(ratio);
  return Math.log(mantissa) + exponent * Math.LN2;
}

function demandOf({ demand, serviceTime, serviceRate, visits = 1 }: Station): Ratio {
  if (visits === 0) return [0n, 1n];
  if (demand !== undefined) return ratioOf(demand as number);
  const count = ratioOf(visits as number);
  return serviceRate ? over(count, ratioOf(serviceRate as number)) : times(count, ratioOf(serviceTime as number));
}

function speedupOf({ servers = 1, speedup }: Station, jobs: number): number {
  if (speedup) return speedup[Math.min(jobs, speedup.length) - 1];
  return servers === "infinite" ? jobs : Math.min(jobs, servers);
}

/** f(k) = D^k / (s(1)···s(k)) for k = 0..population, as numerators over the denominator that entry 0 shows. */
function factorOf(station: Station, population: number): bigint[] {
  const factor: Ratio[] = [[1n, 1n]];
  for (let k = 1; k <= population; k++) {
    factor.push(times(factor[k - 1], over(demandOf(station), ratioOf(speedupOf(station, k)))));
  }
  return factor.map(([numerator, denominator]) => numerator * (factor[population][1] / denominator));
}

/** For each place and count k, the summed weight of the states with k jobs there. */
function sumStates(factors: readonly bigint[][], population: number): bigint[][] {
  const sums = factors.map(() => new Array<bigint>(population + 1).fill(0n));
  function place(index: number, left: number, weight: bigint): bigint {
    if (index === factors.length) return weight;
    let below = 0n;
    for (let jobs = index === factors.length - 1 ? left : 0; jobs <= left; jobs++) {
      const states = place(index + 1, left - jobs, weight * factors[index][jobs]);
      sums[index][jobs] += states;
      below += states;
    }
    return below;
  }
  place(0, population, 1n);
  return sums;
}

/** Takes a model with a population, and with visits in place of routing. `solution` has the shape of `solve`'s. */
export const oracle = remembered(answerTo);

function answerTo({ stations, population = 0, thinkTime = 0 }: Model) {
  const thinking: Station = { name: "thinking", demand: thinkTime, servers: "infinite" };
  const factors = [thinking, ...stations].map((station) => factorOf(station, population));
  const [thinkers, ...sums] = sumStates(factors, population);
  const whole = total(thinkers);
  const throughput: Ratio = [population ? total(sumStates(factors, population - 1)[0]) : 0n, whole];
  const queues = sums.map((weights): Ratio => [total(weights.map((weight, k) => weight * BigInt(k))), whole]);

  function figuresOf(station: Station, index: number) {
    const visiting = times(throughput, ratioOf((station.visits ?? 1) as number));
    const servers = typeof station.servers === "number" ? station.servers : 1;
    const busyServers = times(throughput, demandOf(station));
    return {
      name: station.name,
      throughput: toNumber(visiting),
      utilization: toNumber(station.speedup ? [whole - sums[index][0], whole] : over(busyServers, ratioOf(servers))),
      queueLength: toNumber(queues[index]),
      residenceTime: toNumber(over(queues[index], throughput)),
      responseTime: toNumber(over(queues[index], visiting)),
    };
  }

  return {
    solution: {
      throughput: toNumber(throughput),
      responseTime: toNumber(over([total(queues.map(([jobs]) => jobs)), whole], throughput)),
      logG: logOf([whole, factors.reduce((product, factor) => product * factor[0], 1n)]),
      stations: stations.map(figuresOf),
    },
    marginals: sums.map((weights) => weights.map((weight) => toNumber([weight, whole]))),
    atLeast: (index: number, jobs: number): number => toNumber([total(sums[index].slice(jobs)), whole]),
    /** `jobs` has a count per station; the rest are thinking. */
    logProbability(jobs: readonly number[]): number {
      const counts = [jobs.reduce((left, count) => left - count, population), ...jobs];
      return logOf([counts.reduce((weight, count, index) => weight * factors[index][count], 1n), whole]);
    },
  };
}
