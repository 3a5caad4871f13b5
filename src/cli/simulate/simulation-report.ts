// A simulation, for people.
import { formatCount, formatPercent, formatTime } from "../../io/format.js";
import { formatTable } from "../../io/table.js";
import type { Estimate, Simulation } from "../../measure/simulation/simulation-types.js";
import type { Model } from "../../model/model.js";
import { wrap } from "../measure/prose.js";
import { FIGURE_NAMES, type Figure, figureFormats, formatDifference } from "../measure/shown-figures.js";

export function formatSimulation(simulation: Simulation, model: Model, inSeconds: boolean): string {
  const { throughput, responseTime, stations, confidence, productForm } = simulation;
  const formats = figureFormats(throughput.exact, inSeconds);
  const entries: [owner: string, Figure, Estimate][] = [
    ["system", "throughput", throughput],
    ["", "responseTime", responseTime],
  ];
  stations.forEach((station, index) => {
    // A delay's utilization is its queue length again.
    const isDelay = model.stations[index].servers === "infinite";
    const figures: Figure[] = isDelay
      ? ["queueLength", "responseTime"]
      : ["utilization", "queueLength", "responseTime"];
    for (const figure of figures) entries.push([figure === figures[0] ? station.name : "", figure, station[figure]]);
  });
  const isOutside = ({ lower, upper, exact }: Estimate): boolean => exact < lower || exact > upper;
  const rows = entries.map(([owner, figure, estimate]) => {
    const { mean, upper, exact } = estimate;
    const margin = mean ? `±${formatPercent(upper / mean - 1).replace("<", "")}` : "";
    const [solved, simulated] = [exact, mean].map((value) => formats[figure](value));
    return [
      owner,
      FIGURE_NAMES[figure],
      solved,
      simulated,
      margin,
      formatDifference(mean, exact),
      isOutside(estimate) ? "*" : "",
    ];
  });
  const figures = ["Exact", "Simulated", `${100 * confidence}% interval`, "Difference", ""].map((title) => ({ title }));
  const table = formatTable([{ title: "", align: "left" }, { title: "", align: "left" }, ...figures], rows);

  const time = (value: number): string => formatTime(value, inSeconds);
  const heading = `${formatCount(simulation.completions)} completions in ${time(simulation.period)}, after a warm-up of ${time(simulation.warmUp)} (seed ${simulation.seed})`;
  const cause = productForm
    ? `Chance does this to one figure in ${Math.round(1 / (1 - confidence))}, and a short run to more. Related figures miss together.`
    : "The solver assumes exponential service wherever jobs queue in order of arrival, and this run does not have it.";
  const verdict = entries.some(([, , estimate]) => isOutside(estimate))
    ? `* The exact value lies outside the interval. ${cause}`
    : "Every exact value lies within its interval.";
  return [heading, table, wrap(verdict)].join("\n\n");
}
