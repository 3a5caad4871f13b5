// The planner's three answers, in words. Each stands alone, so one that cannot be had leaves the others.
import { type Capacity, capacity, ModelError, provision, sensitivity } from "buzen";
import { hasServers, loadParameters, shapeOf } from "../parameters.js";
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

function speedUp({ model }: Scenario): Answer {
  const best = sensitivity(model).stations.reduce((a, b) => (b.responseTime > a.responseTime ? b : a));
  if (best.responseTime <= 0) return absent("None", "No station adds any time.");
  const gain = formatNumber(best.responseTime, 2);
  return { headline: best.name, detail: `Each 1% off its demand cuts the response time by about ${gain}%.` };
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
