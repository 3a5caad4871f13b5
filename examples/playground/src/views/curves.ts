// Throughput and response time against load, between their bounds.
import type uPlot from "uplot";
import type { Figure, LoadCurve } from "../analysis/load-curve.js";
import { createLane } from "../background/lane.js";
import { createChart, type Drawing } from "../charts/chart.js";
import { drawDot, drawRule } from "../charts/marks.js";
import { colour } from "../charts/theme.js";
import { byId, offer } from "../dom.js";
import { titleOf } from "../parameters.js";
import { format } from "../quantity.js";
import { roundUp } from "../scale.js";
import type { Scenario } from "../scenario.js";
import { csvButton, NEEDS_EXACT, panelOf, type View } from "./view.js";

/** Far past the knee the response time dwarfs all else, so its axis stops at this many times the figures that matter. */
const RESPONSE_HEADROOM = 3;

export function createCurvesView(): View {
  const panel = panelOf("curves");
  const classMenu = byId("class", "select");
  const offerCsv = csvButton("curves-csv", "curves.csv", "loadCurveCsv");
  const drawThroughput = createChart(byId("throughput-chart", "figure"), lineInBand());
  const drawResponseTime = createChart(byId("response-chart", "figure"), lineInBand());
  const lane = createLane();
  let shown: Scenario;

  function decline(reason: string): void {
    lane.stop();
    offerCsv(undefined);
    byId("class-choice", "label").hidden = true;
    panel.settle(reason);
  }

  function show(scenario: Scenario): void {
    shown = scenario;
    const { model } = scenario;
    const choices = (model.classes ?? []).map(({ name }, index): [string, string] => [String(index), name]);
    const classIndex = Number(classMenu.value) < choices.length ? Number(classMenu.value) : 0;
    offer(classMenu, choices, String(classIndex));
    byId("class-choice", "label").hidden = !choices.length;
    panel.wait();
    lane.run(
      "loadCurve",
      { model, classIndex },
      {
        onResult(curve) {
          panel.settle();
          byId("bounds-key", "li").hidden = !curve.throughput.bounds;
          drawThroughput(drawingOf(curve, "throughput", scenario));
          drawResponseTime(drawingOf(curve, "responseTime", scenario));
          offerCsv(curve);
        },
        onEnd(fault, overtaken) {
          if (fault) offerCsv(undefined);
          panel.onEnd(fault, overtaken);
        },
      },
    );
  }

  classMenu.addEventListener("change", () => show(shown));
  return {
    show(scenario, { method }) {
      if (method === "approximate") decline(NEEDS_EXACT);
      else show(scenario);
    },
    reset: () => classMenu.replaceChildren(),
  };
}

function lineInBand(): Partial<uPlot.Options> {
  const edge = { stroke: () => colour("band"), width: 1, points: { show: false } };
  return {
    series: [{}, edge, { ...edge }, { stroke: () => colour("accent"), width: 2, points: { show: false } }],
    bands: [{ series: [1, 2], fill: () => colour("band") }],
  };
}

function drawingOf(curve: LoadCurve, figure: Figure, { inSeconds, limits }: Scenario): Drawing {
  const { parameter, loads, reach, turn } = curve;
  const { exact, bounds } = curve[figure];
  const kind = figure === "throughput" ? "rate" : "time";
  const now = loads.indexOf(parameter.value);
  // The limit is on the mean over all classes, so it has no place on one class's chart.
  const limit = figure === "responseTime" && !parameter.owner ? limits.maxResponseTime : undefined;
  const highest = Math.max(...exact.filter(Number.isFinite), limit ?? 0);
  const ceiling =
    figure === "responseTime" ? RESPONSE_HEADROOM * Math.max(exact[now], exact[0], exact[1], limit ?? 0) : Infinity;
  const top = roundUp(Math.min(1.05 * highest, ceiling));
  // A canvas cannot draw to a point that is very far outside it.
  const drawable = (values: number[]): number[] => values.map((value) => Math.min(value, 1000 * top));

  const loadText = (load: number): string => format(parameter.kind, load, inSeconds);
  const describe = (index: number): string => {
    const users = parameter.kind === "count" ? ` user${loads[index] === 1 ? "" : "s"}` : " arriving";
    return `${format(kind, exact[index], inSeconds)} with ${loadText(loads[index])}${users}`;
  };
  return {
    data: [loads, drawable(bounds?.upper ?? exact), drawable(bounds?.lower ?? exact), drawable(exact)],
    x: { kind: parameter.kind, from: 0, to: reach, title: titleOf(parameter) },
    y: { kind, from: 0, to: top },
    inSeconds,
    annotate(plot) {
      if (turn) drawRule(plot, "x", turn.load, `${turn.label} ${loadText(turn.load)}`, "muted");
      if (limit) drawRule(plot, "y", limit, `limit ${format(kind, limit, inSeconds)}`, "bad");
      drawDot(plot, parameter.value, exact[now]);
    },
    describe: ({ index }) => describe(index),
    summary: describe(now),
  };
}
