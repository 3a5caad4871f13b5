// Checks what to simulate, and for how long.
import { ModelError } from "../../model/error.js";
import type { Network } from "../../model/network.js";
import { checkOptions, POSITIVE, type Rule } from "../../model/rules.js";
import { show, showCount } from "../../model/wording.js";
import { checkChoice, checkOptional, perStation } from "../options.js";
import { BATCHES } from "./estimate.js";
import type { Discipline, ServiceDistribution, SimulateOptions } from "./simulation-types.js";

export interface Service {
  distribution: ServiceDistribution;
  cv: number;
  discipline: Discipline;
}

export interface Plan {
  seed: number;
  /** Completions that are measured, and those before them that are not. */
  completions: number;
  warmUp: number;
  services: Service[];
}

/** Visits in one run: a few minutes. */
const MAX_VISITS = 2e9;
/** Each job is an object; this many take some 200 MB. */
const MAX_USERS = 1_000_000;
/** The default run has about this many visits, unless its users need more. */
const USUAL_VISITS = 4e6;
const MOST_DEFAULT_VISITS = 4e7;
/** Cycles that each user should make, so that a batch outlasts the memory of a closed network. */
const CYCLES_PER_USER = 100;
const WARM_UP = { share: 0.1, cyclesPerUser: 5 };
const DEFAULT_CV = 2;

const whole = (least: number): Rule => ({
  least,
  most: Number.MAX_SAFE_INTEGER,
  whole: true,
  zero: false,
  wants: `a whole number of ${least} or more`,
});
/** Beyond this, the mean rests on draws too rare for any run to see. */
const LARGEST_CV = 20;

export function planOf(network: Network, options: SimulateOptions): Plan {
  checkOptions(options, ["seed", "completions", "service", "cv", "discipline", "log"], "simulate");
  if (options.log !== undefined && typeof options.log !== "function") {
    throw new ModelError(`The option log must be a function that takes text, got ${show(options.log)}.`);
  }
  if (network.classes.length > 1) {
    throw new ModelError(
      `The simulator takes one class, and the model has ${network.classes.length}. Keep one, or merge them.`,
      ["classes"],
    );
  }
  const [{ open, population, arrivalRate, visits }] = network.classes;
  const load = open ? "arrivalRate" : "population";
  if (!population && !arrivalRate)
    throw new ModelError(`The model has no jobs to simulate. Raise its ${load} above 0.`, [load]);
  if (population > MAX_USERS) {
    throw new ModelError(`The simulator takes ${showCount(MAX_USERS)} users at most, got ${showCount(population)}.`, [
      load,
    ]);
  }

  // A station that is rarely visited still costs a draw.
  const steps = visits.reduce((sum, count) => sum + Math.max(count, 1), 1);
  const usual = Math.min(Math.max(USUAL_VISITS / steps, CYCLES_PER_USER * population), MOST_DEFAULT_VISITS / steps);
  const completions =
    checkOptional(whole(BATCHES), options.completions, "The number of completions") ??
    Math.max(Math.round(Number(usual.toPrecision(1))), BATCHES);
  const warmUp = Math.ceil(Math.max(WARM_UP.share * completions, WARM_UP.cyclesPerUser * population));
  if ((completions + warmUp) * steps > MAX_VISITS) {
    throw new ModelError(
      `This run needs about ${showCount((completions + warmUp) * steps)} visits; the limit is ${showCount(MAX_VISITS)}. ` +
        "Ask for fewer completions, or give stations their demand in fewer visits.",
    );
  }
  return {
    seed: checkOptional(whole(0), options.seed, "The seed") ?? 1,
    completions,
    warmUp,
    services: servicesOf(network, options),
  };
}

function servicesOf({ stations }: Network, options: SimulateOptions): Service[] {
  const names = stations.map(({ name }) => name);
  const choose = <Choice extends string>(field: "service" | "discipline", ...choices: Choice[]): Choice[] =>
    perStation(options[field], field, names, (value, subject) => checkChoice(value, choices, subject) ?? choices[0]);
  const distributions = choose<ServiceDistribution>("service", "exponential", "constant", "lognormal");
  const disciplines = choose<Discipline>("discipline", "fcfs", "ps");
  const cvs = perStation(options.cv, "cv", names, (value, subject) => {
    const cv = checkOptional(POSITIVE, value, subject);
    if (cv && cv > LARGEST_CV) throw new ModelError(`${subject} must be at most ${LARGEST_CV}, got ${cv}.`);
    return cv;
  });
  if (cvs.some(Boolean) && !cvs.some((cv, index) => cv && distributions[index] === "lognormal")) {
    throw new ModelError('The option cv applies only to lognormal service. Set service to "lognormal", or remove it.');
  }
  return names.map((_, index) => ({
    distribution: distributions[index],
    cv: cvs[index] ?? DEFAULT_CV,
    discipline: disciplines[index],
  }));
}
