// The planner's three answers, in words. They come from the same assessment as the report of `buzen plan`.
import { assess, ModelError } from "buzen";
import { headroomSentences } from "../../../../src/io/plan/headroom-sentences.js";
import { capacityPhrase, upgradePhrase, type Wording, wordingOf } from "../../../../src/io/plan/plan-wording.js";
import { shoppingSentences } from "../../../../src/io/plan/shopping-sentences.js";
import { hasServers } from "../parameters.js";
import { format } from "../quantity.js";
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

const NO_BREAK = "\u00a0";
const absent = (headline: string, detail: string): Answer => ({ headline, detail, tone: "absent" });
const NO_LIMITS = absent("No limits set", "Set a limit to get this answer.");

export function* advise({ model, limits, inSeconds }: Scenario): Generator<Advice> {
  const hasLimits = Object.values(limits).some((limit) => limit !== undefined);
  const pools = model.stations.filter(hasServers);
  const costs = hasLimits && pools.length ? Object.fromEntries(pools.map(({ name }) => [name, 1])) : undefined;
  let wording: Wording;
  try {
    // Without limits, upgrades are still ranked by the time that they save.
    wording = wordingOf(assess(model, hasLimits ? limits : { maxUtilization: 1 }, { costs }), inSeconds);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    for (const topic of ["headroom", "speedUp", "servers"] as const)
      yield { topic, ...absent("No answer", error.message) };
    return;
  }
  yield { topic: "headroom", ...(hasLimits ? headroom(wording) : NO_LIMITS) };
  yield { topic: "speedUp", ...bestUpgrade(wording) };
  yield { topic: "servers", ...(hasLimits ? fewestServers(wording) : NO_LIMITS) };
}

function headroom(wording: Wording): Answer {
  const { capacity, withinLimits } = wording.assessment;
  const detail = headroomSentences(wording).join(" ");
  if (!capacity) return absent("No answer", detail);
  const load = capacityPhrase(capacity, wording);
  const headline = { limited: `Up to ${load}`, none: "No load fits", unlimited: "Any load", atLeast: `Up to ${load}` };
  return { headline: headline[capacity.outcome], detail, tone: withinLimits ? "good" : "bad" };
}

function bestUpgrade({ assessment: { upgrades, solution }, time, load }: Wording): Answer {
  const [best] = upgrades;
  if (!best) return absent("None", "No upgrade gains anything.");
  const timeOf = (figure?: number | null): string => (typeof figure === "number" ? time(figure) : "an overload");
  const room = best.capacity ? `, and the limits hold up to ${load(best.capacity)}` : "";
  const times = `from ${timeOf(solution?.responseTime)} to ${timeOf(best.responseTime)}`;
  return { headline: best.station, detail: `${upgradePhrase(best)}: the response time goes ${times}${room}.` };
}

function fewestServers(wording: Wording): Answer {
  const { shoppingList, stations } = wording.assessment;
  if (!shoppingList) return absent("None to size", "No station has a server count.");
  const { plan, items, costNow } = shoppingList;
  if (!plan) return absent("No answer", shoppingSentences(shoppingList, wording).join(" "));
  const changed = items.filter(({ now, needed }) => now !== needed);
  const named = changed.map(({ name, now, needed }) => [name, now, "→", needed].join(NO_BREAK));
  const proof = plan.provenOptimal ? "" : ` No plan has fewer than ${format("count", Math.ceil(plan.lowerBound))}.`;
  return {
    headline: `${format("count", plan.cost)} server${plan.cost === 1 ? "" : "s"}`,
    detail: (changed.length ? `It has ${costNow} now: ${named.join(", ")}.` : "That is what it has now.") + proof,
    plan: changed.map(({ name }) => [stations.findIndex((station) => station.name === name), plan.servers[name]]),
  };
}
