// The three answers at the top.
import type { Overview } from "../analysis/solution.js";
import type { Fault } from "../background/fault.js";
import { byId, say } from "../dom.js";
import { format, formatNumber } from "../quantity.js";
import type { Scenario } from "../scenario.js";

const ENGINES = { wasm: "WebAssembly", js: "JavaScript" };
/** A page's clock ticks no finer than this. */
const CLOCK_MS = 1;

export function showSummary({ inSeconds, limits }: Scenario, overview: Overview): void {
  const { throughput, responseTime, bottleneck, milliseconds, backend, method } = overview;
  const took = milliseconds < CLOCK_MS ? `under ${CLOCK_MS}` : formatNumber(milliseconds, 2);
  const quality = method === "approximate" ? "estimated" : "exact";
  answer("throughput", format("rate", throughput, inSeconds), `${quality}, in ${took} ms on ${ENGINES[backend]}`);

  const limit = limits.maxResponseTime;
  const isOver = limit !== undefined && responseTime > limit;
  const verdict =
    limit === undefined ? "" : `, ${isOver ? "over" : "within"} the limit of ${format("time", limit, inSeconds)}`;
  answer("response-time", format("time", responseTime, inSeconds), `on average${verdict}`).classList.toggle(
    "bad",
    isOver,
  );

  const busiest = overview.stations.find(({ name }) => name === bottleneck);
  answer(
    "bottleneck",
    bottleneck ?? "None",
    busiest ? `${format("share", busiest.utilization)} busy` : "nothing queues",
  );
  say(byId("warnings", "p"), overview.warnings.join("\n"));
}

/** `fault` is why the newest model has no result. */
export function showSolving(isSolving: boolean, fault?: Fault): void {
  for (const id of ["summary", "stations"]) byId(id, "section").ariaBusy = String(isSolving);
  if (isSolving) return;
  const hasResult = byId("throughput-note", "dd").hasChildNodes();
  say(byId("stale", "p"), fault && `${hasResult ? "These are the last good results. " : ""}${fault.message}`);
}

function answer(id: string, figure: string, note: string): HTMLElement {
  byId(`${id}-note`, "dd").textContent = note;
  return Object.assign(byId(id, "dd"), { textContent: figure, title: figure });
}
