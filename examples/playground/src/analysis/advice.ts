// The planner's three answers, in words. Each stands alone, so one that cannot be had leaves the others.
import { type Capacity, capacity, ModelError, type PerClass, provision, type Station, sensitivity, solve } from "buzen";
import { hasServers, loadParameters, shapeOf, withValue } from "../parameters.js";
import { format, formatNumber } from "../quantity.js";
import type { Scenario } from "../scenario.js";

export type Topic = "headroom" | "speedUp" | "servers";

export interface Advice {
  topic: Topic;
  headline: string;
  detail: string;
  tone?: "good" | "bad" | "absent";
  /** Server counts that the visitor can adopt, by station index. */
  plan?: [station: number, servers: number][];
}

type Answer = Omit<Advice, "topic">;

/** The speed-up that the advice tries out. */
const TIME_SAVED = 0.1;
const MOST_CHANGES_NAMED = 6;
const NO_BREAK = "\u00a0";
const absent = (headline: string, detail: string): Answer => ({ headline, detail, tone: "absent" });
const NO_LIMITS = absent("No limits set", "Set a limit to get this answer.");
const NOT_CLASSES = absent("Does not apply", "It needs one class of users. Compare cases in the heat map below.");
const NOT_MIXED = absent("Does not apply", "This model has both open and closed classes. Use the heat map below.");

export function* advise(scenario: Scenario): Generator<Advice> {
  const obstacle = obstacleToPlanning(scenario);
  yield answer("headroom", () => obstacle ?? headroom(scenario));
  yield answer("speedUp", () => (shapeOf(scenario.model) === "mixed" ? NOT_MIXED : speedUp(scenario)));
  yield answer("servers", () => obstacle ?? fewestServers(scenario));
}

function obstacleToPlanning({ model, limits }: Scenario): Answer | undefined {
  const shape = shapeOf(model);
  if (shape === "mixed") return NOT_MIXED;
  if (shape === "classes") return NOT_CLASSES;
  return Object.values(limits).some((limit) => limit !== undefined) ? undefined : NO_LIMITS;
}

function answer(topic: Topic, find: () => Answer): Advice {
  try {
    return { topic, ...find() };
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { topic, ...absent("No answer", error.message) };
  }
}

function headroom({ model, limits, inSeconds }: Scenario): Answer {
  const found = capacity(model, limits);
  if (found.outcome === "unlimited") return { headline: "Any load", detail: "No load breaks a limit.", tone: "good" };
  if (found.outcome === "none") {
    return { headline: "No load fits", detail: `Even at the lightest load, ${breachOf(found)}.`, tone: "bad" };
  }
  const most = found.population ?? found.arrivalRate ?? 0;
  const now = (model.classes ?? [model]).reduce((sum, _, index) => sum + loadParameters(model, index)[0].value, 0);
  const load = found.population ? countOf(most, "user") : format("rate", most, inSeconds);
  if (found.outcome === "atLeast") {
    return { headline: `At least ${load}`, detail: "That is the largest load that can be solved.", tone: "good" };
  }
  const gap = `${formatNumber(100 * Math.abs(most / now - 1), 2)}% ${most > now ? "more" : "less"} than now. `;
  return {
    headline: `Up to ${load}`,
    detail: `${now && most !== now ? gap : ""}Past that, ${breachOf(found)}.`,
    tone: most >= now ? "good" : "bad",
  };
}

function breachOf({ limitedBy, station }: Capacity): string {
  if (limitedBy === "maxResponseTime") return `answers are too slow, with the most time spent at ${station}`;
  return `${station} is ${limitedBy === "saturation" ? "overloaded" : "too busy"}`;
}

/** The elasticities pick the station. They hold only for tiny changes, so the gain itself is solved for. */
function speedUp({ model, inSeconds }: Scenario): Answer {
  const gains = sensitivity(model).stations.map(({ responseTime }) => responseTime);
  const index = gains.reduce((best, gain, next) => (gain > gains[best] ? next : best), 0);
  if (gains[index] <= 0) return absent("None", "No station adds any time.");
  const station = model.stations[index];
  const [before, after] = [model, withValue(model, ["stations", index], quickened(station))].map((variant) =>
    format("time", solve(variant).responseTime, inSeconds),
  );
  return {
    headline: station.name,
    detail: `With ${format("share", TIME_SAVED)} off its service time, the response time goes from ${before} to ${after}.`,
  };
}

function quickened(station: Station): Station {
  const scaled = (figure: PerClass | undefined, factor: number): PerClass | undefined =>
    typeof figure === "object"
      ? Object.fromEntries(Object.entries(figure).map(([name, value]) => [name, value * factor]))
      : figure && figure * factor;
  return {
    ...station,
    demand: scaled(station.demand, 1 - TIME_SAVED),
    serviceTime: scaled(station.serviceTime, 1 - TIME_SAVED),
    serviceRate: scaled(station.serviceRate, 1 / (1 - TIME_SAVED)),
  };
}

function fewestServers({ model, limits }: Scenario): Answer {
  const pools = model.stations.flatMap((station, index) =>
    hasServers(station) ? [{ index, name: station.name, now: Number(station.servers ?? 1) }] : [],
  );
  if (!pools.length) return absent("None to size", "No station has a server count.");
  const found = provision(model, { limits, costs: Object.fromEntries(pools.map(({ name }) => [name, 1])) });
  const now = pools.reduce((sum, pool) => sum + pool.now, 0);
  const changed = pools.filter(({ name, now }) => found.servers[name] !== now);
  const named = changed
    .slice(0, MOST_CHANGES_NAMED)
    .map(({ name, now }) => [name, now, "→", found.servers[name]].join(NO_BREAK));
  if (changed.length > named.length) named.push(`${changed.length - named.length} more`);
  const proof = found.provenOptimal ? "" : ` No plan has fewer than ${format("count", Math.ceil(found.lowerBound))}.`;
  return {
    headline: countOf(found.cost, "server"),
    detail: (changed.length ? `It has ${now} now: ${named.join(", ")}.` : "That is what it has now.") + proof,
    plan: changed.map(({ index, name }) => [index, found.servers[name]]),
  };
}

function countOf(count: number, noun: string): string {
  return `${format("count", count)} ${noun}${count === 1 ? "" : "s"}`;
}
