// The yardstick for every speed ratio: the textbook algorithms as a careful JavaScript programmer writes them.
// Typed arrays, no allocation inside a loop, no input checks and, as in the books, no guard against overflow.
// It imports nothing, so that Node and browsers run the same code.

/** Buzen's recurrence, g[n] += D·g[n−1]. Fills `constants` with G(0..N), where N is its last index. */
export function textbookConstants(demands: Float64Array, constants: Float64Array): void {
  const size = constants.length;
  constants.fill(0);
  constants[0] = 1;
  for (let station = 0; station < demands.length; station++) {
    const demand = demands[station];
    for (let jobs = 1; jobs < size; jobs++) constants[jobs] += demand * constants[jobs - 1];
  }
}

/**
 * Single servers by Buzen's method: fills `constants` as above and `queueLengths` with Σ Dᵏ·G(N−k)/G(N),
 * summed by Horner's rule. Returns the throughput.
 */
export function textbookConvolution(
  demands: Float64Array,
  constants: Float64Array,
  queueLengths: Float64Array,
): number {
  const population = constants.length - 1;
  textbookConstants(demands, constants);
  for (let station = 0; station < demands.length; station++) {
    const demand = demands[station];
    let tails = 0;
    for (let jobs = 0; jobs < population; jobs++) tails = tails * demand + constants[jobs];
    queueLengths[station] = (demand * tails) / constants[population];
  }
  return constants[population - 1] / constants[population];
}

/** Single servers and a think time by mean value analysis. Fills `queueLengths` and returns the throughput. */
export function textbookMva(
  demands: Float64Array,
  population: number,
  thinkTime: number,
  queueLengths: Float64Array,
): number {
  const stations = demands.length;
  let throughput = 0;
  queueLengths.fill(0);
  for (let jobs = 1; jobs <= population; jobs++) {
    let cycleTime = thinkTime;
    // The array holds residence times between the two loops.
    for (let station = 0; station < stations; station++) {
      const residenceTime = demands[station] * (queueLengths[station] + 1);
      queueLengths[station] = residenceTime;
      cycleTime += residenceTime;
    }
    throughput = jobs / cycleTime;
    for (let station = 0; station < stations; station++) queueLengths[station] *= throughput;
  }
  return throughput;
}

/** A station whose rate depends on its load: several `servers`, or a `speedup` table whose last value holds on. */
export interface LoadDependentStation {
  readonly demand: number;
  readonly servers?: number;
  readonly speedup?: readonly number[];
}

/** Load-dependent stations by full convolution, in O(MN²). Returns the throughput, and finds no queue length. */
export function textbookLoadDependent(stations: readonly LoadDependentStation[], population: number): number {
  const constants = new Float64Array(population + 1);
  const factor = new Float64Array(population + 1);
  constants[0] = 1;
  factor[0] = 1;
  for (const { demand, servers = 1, speedup } of stations) {
    for (let jobs = 1; jobs <= population; jobs++) {
      const rate = speedup ? speedup[Math.min(jobs, speedup.length) - 1] : Math.min(jobs, servers);
      factor[jobs] = factor[jobs - 1] * (demand / rate);
    }
    // Downwards, so that each sum reads only entries from before this station.
    for (let total = population; total > 0; total--) {
      let ways = 0;
      for (let here = 0; here <= total; here++) ways += factor[here] * constants[total - here];
      constants[total] = ways;
    }
  }
  return constants[population - 1] / constants[population];
}

/**
 * Several closed classes at single servers, by exact mean value analysis over every population vector.
 * `demands` has a row per class. Returns each class's throughput.
 */
export function textbookMulticlassMva(demands: readonly Float64Array[], populations: readonly number[]): Float64Array {
  const classes = populations.length;
  const stations = demands[0].length;
  // How far back in the table lies the vector with one job fewer of each class.
  const steps = new Int32Array(classes);
  let tableSize = stations;
  for (let jobClass = 0; jobClass < classes; jobClass++) {
    steps[jobClass] = tableSize;
    tableSize *= populations[jobClass] + 1;
  }
  const queueLengths = new Float64Array(tableSize);
  const residenceTimes = new Float64Array(stations);
  const throughputs = new Float64Array(classes);
  const present = new Int32Array(classes);

  for (let row = stations; row < tableSize; row += stations) {
    let digit = 0;
    while (present[digit] === populations[digit]) present[digit++] = 0;
    present[digit]++;

    for (let jobClass = 0; jobClass < classes; jobClass++) {
      if (present[jobClass] === 0) continue;
      const classDemands = demands[jobClass];
      const seenOnArrival = row - steps[jobClass];
      let cycleTime = 0;
      for (let station = 0; station < stations; station++) {
        const residenceTime = classDemands[station] * (queueLengths[seenOnArrival + station] + 1);
        residenceTimes[station] = residenceTime;
        cycleTime += residenceTime;
      }
      const throughput = present[jobClass] / cycleTime;
      throughputs[jobClass] = throughput;
      for (let station = 0; station < stations; station++) {
        queueLengths[row + station] += throughput * residenceTimes[station];
      }
    }
  }
  return throughputs;
}
