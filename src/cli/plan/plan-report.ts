// An assessment as a short report. It leads with the answer, and no line needs queueing theory.
import { formatPercent, safeText } from "../../io/format.js";
import { loadPhrase, type Wording } from "../../io/plan/plan-wording.js";
import {
  bottleneckPhrase,
  headroomSentences,
  omissionsOf,
  shoppingSentences,
  upgradeSentences,
  visitSentences,
} from "../../io/plan/verdict.js";
import { formatFacts } from "../../io/table.js";
import { asCommandAdvice } from "../errors.js";
import { wrap } from "../measure/prose.js";
import { formatCharts } from "./chart.js";
import { formatComparison } from "./comparison.js";
import { limitsTable, responseTimesTable, shoppingTable, stationsTable, upgradesTable } from "./plan-tables.js";

const INDENT = "  ";

export interface ReportOptions {
  /** The `--set` flags, as the user typed them. */
  settings: readonly string[];
  /** List every station, class and request. */
  all: boolean;
}

export function formatReport(wording: Wording, { settings, all }: ReportOptions): string {
  const { before, load, warnings, shoppingList, responseTimes, curve } = wording.assessment;
  const upgrades = upgradesTable(wording);
  const sections: [title: string, ...parts: string[]][] = [
    [`What if ${safeText(settings.join(", "))}`, table(formatComparison(wording))],
    [`${before ? "With the change, at" : "At"} ${loadPhrase(load, wording)}`, table(summary(wording))],
    ["Limits", table(limitsTable(wording))],
    ["Headroom", prose(headroomSentences(wording))],
    ["Caveats", warnings.map((warning) => wrap(safeText(warning), `${INDENT}- `)).join("\n")],
    [
      "Shopping list",
      table(shoppingList?.plan ? shoppingTable(shoppingList) : ""),
      prose(shoppingList ? shoppingSentences(shoppingList, wording) : []),
    ],
    ["Upgrades, best first, each on its own", table(upgrades), prose(upgradeSentences(wording))],
    [
      "Response times, end to end",
      table(responseTimesTable(wording, all)),
      prose(responseTimes.length ? omissionsOf(wording, "responseTimes") : []),
    ],
    ["Stations, busiest first", table(stationsTable(wording, all)), prose(visitSentences(wording))],
    ["As the load grows", table(formatCharts(wording)), prose(curve ? [] : omissionsOf(wording, "curve"))],
  ];
  const report = sections
    .map((section) => section.filter(Boolean))
    .filter((section) => section.length > 1)
    .map((section) => section.join("\n"))
    .join("\n\n");
  return report.includes("≈") ? `${report}\n\n${legendOf(wording)}` : report;
}

function summary(wording: Wording): string {
  const { assessment, time, rate } = wording;
  const { solution, withinLimits, exact, caveats } = assessment;
  const mark = solution?.exact ? "" : "≈ ";
  const over = assessment.responseTimes.length > 1 ? ", over all requests" : "";
  const figures: [string, string][] = solution
    ? [
        ["Throughput", mark + rate(solution.throughput)],
        ["Response time", `${mark}${time(solution.responseTime)} on average${over}`],
      ]
    : [];
  if (solution?.rejectedShare)
    figures.push(["Turned away", `${mark}${formatPercent(solution.rejectedShare)} of requests`]);
  const doubts = [...(exact ? [] : ["by estimate"]), ...(caveats.length ? ["if the model's guesses are right"] : [])];
  const verdict = [withinLimits ? "met" : "BROKEN", ...doubts].join(", ");
  return formatFacts([...figures, ["Bottleneck", bottleneckPhrase(wording)], ["Limits", verdict]]);
}

function legendOf({ assessment }: Wording): string {
  return `≈ marks an estimate${assessment.caveats.length ? ", or a load that rests on the model's guesses" : ""}.`;
}

function table(text: string): string {
  return text.replace(/^(?=.)/gm, INDENT);
}

function prose(sentences: readonly string[]): string {
  return sentences.map((sentence) => wrap(safeText(asCommandAdvice(sentence)), INDENT)).join("\n");
}
