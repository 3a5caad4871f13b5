// The textbook algorithms on any closed model. Each gives the throughput, then the queue lengths if it finds them.
import { type ClosedModel, isLoadDependent, rateOf, steadyFrom } from "../harness/models.js";
import { textbookConvolution, textbookLoadDependent, textbookMva } from "../textbook.js";

/** The load-dependent forms take O(MN²): minutes from here on. */
const MOST_DENSE_JOBS = 100_000;

/** With the usual guard against overflow: the demands are divided by the largest, at its station's final rate. */
export function convolutionFigures(model: ClosedModel): number[] | undefined {
  const { population, thinkTime = 0, stations } = model;
  const unit = Math.max(...stations.map((station) => station.demand / rateOf(station, population)));
  const scaled = stations.map((station) => ({ ...station, demand: station.demand / unit }));
  if (thinkTime || isLoadDependent(model)) {
    if (population > MOST_DENSE_JOBS) return undefined;
    return [textbookLoadDependent([...scaled, { demand: thinkTime / unit, servers: Infinity }], population) / unit];
  }
  const demands = Float64Array.from(scaled, ({ demand }) => demand);
  const queueLengths = new Float64Array(stations.length);
  return [textbookConvolution(demands, new Float64Array(population + 1), queueLengths) / unit, ...queueLengths];
}

export function mvaFigures(model: ClosedModel): number[] | undefined {
  if (isLoadDependent(model)) return model.population > MOST_DENSE_JOBS ? undefined : loadDependentMva(model);
  const demands = Float64Array.from(model.stations, ({ demand }) => demand);
  const queueLengths = new Float64Array(demands.length);
  return [textbookMva(demands, model.population, model.thinkTime ?? 0, queueLengths), ...queueLengths];
}

/**
 * Load-dependent MVA: R = Σ k·D/s(k)·P(k − 1), and then P(k) = X·D/s(k)·P(k − 1). P(0) is what the others leave of 1,
 * which cancels. Single servers keep the stable R = D·(1 + Q).
 */
function loadDependentMva({ population, thinkTime = 0, stations }: ClosedModel): number[] {
  const states = stations.map((station) => {
    const chances = new Float64Array(population + 1);
    chances[0] = 1;
    const times = chances.map((_, k) => (k ? station.demand / rateOf(station, k) : 0));
    return { isSingle: steadyFrom(station) === 1, times, chances, queue: 0 };
  });
  let throughput = 0;
  for (let jobs = 1; jobs <= population; jobs++) {
    const residences = states.map(({ isSingle, times, chances, queue }) => {
      if (isSingle) return times[1] * (1 + queue);
      let residence = 0;
      for (let k = 1; k <= jobs; k++) residence += k * times[k] * chances[k - 1];
      return residence;
    });
    throughput = jobs / residences.reduce((sum, residence) => sum + residence, thinkTime);
    for (const [m, state] of states.entries()) {
      const { times, chances } = state;
      let busy = 0;
      for (let k = jobs; k > 0; k--) {
        chances[k] = throughput * times[k] * chances[k - 1];
        busy += chances[k];
      }
      chances[0] = 1 - busy;
      state.queue = throughput * residences[m];
    }
  }
  return [throughput, ...states.map(({ queue }) => queue)];
}
