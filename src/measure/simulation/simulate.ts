import { solve } from "../../index.js";
import { checkModel } from "../../model/check.js";
import { ModelError } from "../../model/error.js";
import type { Model } from "../../model/model.js";
import type { Network } from "../../model/network.js";
import { isDelay } from "../../model/station.js";
import { showCount, showNames } from "../../model/wording.js";
import { BATCHES, CONFIDENCE, estimatesOf } from "./estimate.js";
import { logWriter } from "./event-log.js";
import { type Batch, startEngine } from "./event-loop.js";
import { Queue } from "./queue.js";
import { type Draw, timeDraw, uniformDraw } from "./random.js";
import { routerOf } from "./routes.js";
import { planOf, type Service } from "./run-settings.js";
import type { SimulateOptions, Simulation } from "./simulation-types.js";
import { areCorrelated, joined, levelsOf, SLICES } from "./slices.js";

/** A run between two pauses: its share of the completions, and its piece of the log. */
export interface Stretch {
  done: number;
  total: number;
  log: string;
}

/** Events between two pauses: about a megabyte of log. */
const STRETCH = 20_000;
/** With fewer visits in a batch, a station's batch means are far from normal. */
const LEAST_VISITS = 5 * BATCHES;
/** A service time below this share of the clock's reading keeps only two of its digits. */
const FINEST_SERVICE = 1e-14;

/**
 * A seeded discrete-event simulation of a single-class model, open or closed, beside its exact solution.
 * Costs O(log M + log N) for each visit, with M stations and N jobs.
 * Source: Law, "Simulation Modeling and Analysis".
 */
export function simulate(model: Model, options: SimulateOptions = {}): Simulation {
  const run = runSimulation(model, options, options?.log && "time");
  for (let step = run.next(); ; step = run.next()) {
    if (step.done) return step.value;
    options.log?.(step.value.log);
  }
}

/** The same, with pauses. It keeps a log if it is given the title of its time column. */
export function* runSimulation(
  model: Model,
  options: SimulateOptions,
  timeTitle?: string,
): Generator<Stretch, Simulation> {
  const network = checkModel(model);
  const { seed, completions, warmUp, services } = planOf(network, options);
  const exact = solve(model);
  const uniform = uniformDraw(seed);
  const log = timeTitle ? logWriter(network, timeTitle) : undefined;
  const engine = startEngine(
    network.classes[0],
    queuesOf(network, services, uniform),
    routerOf(model, network, uniform),
    uniform,
    log?.listener,
  );

  let done = 0;
  function* runUntil(end: number): Generator<Stretch, Batch> {
    for (const start = done; done < end; ) {
      done = start + engine.run(end - start, STRETCH);
      yield { done, total: warmUp + completions, log: log?.take() ?? "" };
    }
    return engine.takeBatch();
  }

  const discarded = yield* runUntil(warmUp);
  const batches: Batch[] = [];
  const levels: Float64Array[] = [];
  for (let batch = 0; batch < BATCHES; batch++) {
    const slices: Batch[] = [];
    for (let slice = batch * SLICES + 1; slices.length < SLICES; slice++) {
      slices.push(yield* runUntil(warmUp + Math.round((slice * completions) / (BATCHES * SLICES))));
    }
    batches.push(joined(slices));
    levels.push(...slices.filter(({ time }) => time > 0).map(levelsOf));
  }

  const period = batches.reduce((sum, { time }) => sum + time, 0);
  if (!(period > 0 && period < Infinity))
    throw new ModelError("The run measured no time. Ask for more completions, or choose another unit.");
  const productForm = services.every(
    ({ distribution, discipline }, index) =>
      distribution === "exponential" || discipline === "ps" || neverQueues(network, index),
  );
  return {
    ...estimatesOf(batches, exact),
    confidence: CONFIDENCE,
    productForm,
    seed,
    completions,
    warmUp: discarded.time,
    period,
    warnings: [...exact.warnings, ...warningsOf(network, batches, levels, discarded.time + period)],
  };
}

function queuesOf(
  { stations, classes: [{ demands, visits }] }: Network,
  services: readonly Service[],
  uniform: Draw,
): Queue[] {
  return services.map(({ distribution, cv, discipline }, index) => {
    const mean = visits[index] && demands[index] / visits[index];
    return new Queue(stations[index], discipline, timeDraw(uniform, mean, distribution, cv));
  });
}

function neverQueues({ stations, classes: [jobs] }: Network, index: number): boolean {
  return isDelay(stations[index]) || !jobs.demands[index] || (!jobs.open && stations[index].servers >= jobs.population);
}

function warningsOf(
  { stations, classes: [{ visits, demands }] }: Network,
  batches: readonly Batch[],
  levels: readonly Float64Array[],
  end: number,
): string[] {
  const seen = (index: number): number => batches.reduce((sum, batch) => sum + batch.stations[index].completions, 0);
  const rare = stations.filter((_, index) => visits[index] > 0 && seen(index) < LEAST_VISITS).map(({ name }) => name);
  const blurred = stations
    .filter((_, index) => demands[index] && demands[index] / visits[index] < FINEST_SERVICE * end)
    .map(({ name }) => name);
  const cure = "Ask for more completions.";
  return [
    ...(blurred.length
      ? [
          `The service at ${showNames(blurred)} is too short for the clock of so long a run, so its figures are wrong. Ask for fewer completions.`,
        ]
      : []),
    ...(areCorrelated(levels) ? [`The run is short for this load, so the intervals may be too narrow. ${cure}`] : []),
    ...(rare.length
      ? [`The intervals at ${showNames(rare)} rest on fewer than ${showCount(LEAST_VISITS)} visits. ${cure}`]
      : []),
  ];
}
