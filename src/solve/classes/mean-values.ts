// Exact mean value analysis of several classes, where every queue serves at one rate.
import type { LatticeKernels } from "../../kernels/lattice.js";
import { narrow, over, times, wide } from "../../kernels/lattice-wide.js";
import { type QueueMeasures, type QueueNetwork, serviceTimes } from "./queues.js";

/** Every figure of the recursion is a count of jobs or a throughput, so one unit of time per class is all the scaling. */
export function meanValues(kernels: LatticeKernels, { populations, thinkTimes, queues }: QueueNetwork): QueueMeasures {
  const timesByQueue = queues.map((queue) => serviceTimes(queue, 1));
  const scaled = populations.map((population, r) => {
    const think = wide(population ? thinkTimes[r] : 1);
    const services = timesByQueue.map((byClass) => byClass[r]);
    const unit = services.reduce((longest, time) => (time.exponent > longest.exponent ? time : longest), think);
    return { unit, think: narrow(over(think, unit)), demands: services.map((time) => narrow(over(time, unit))) };
  });
  const { found, paces } = kernels.latticeMeanValues(
    { populations, thinkTimes: scaled.map(({ think }) => think) },
    scaled.map(({ demands }) => demands),
  );

  let constant = wide(1);
  let filled = 0;
  const throughputs = scaled.map(({ unit, think, demands }, r) => {
    for (let n = 0; n < populations[r]; n++)
      constant = times(constant, wide(paces[filled++] * unit.mantissa, unit.exponent));
    return populations[r] / demands.reduce((cycle, demand, m) => cycle + demand * found[r][m], think);
  });
  const busy = queues.map((_, m) => scaled.map(({ demands }, r) => throughputs[r] * demands[m]));
  return {
    constant,
    throughputs: throughputs.map((throughput, r) => narrow(over(wide(throughput), scaled[r].unit))),
    queueLengths: busy.map((shares, m) => shares.map((share, r) => share * found[r][m])),
    busy,
  };
}
