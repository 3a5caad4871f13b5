// Holds the scenario. Each change is solved; only one that solves reaches the views, so the last good result stays.
import type { Limits } from "buzen";
import type { Overview } from "./analysis/solution.js";
import type { Fault } from "./background/fault.js";
import { createLane } from "./background/lane.js";
import { createEditor } from "./editor/editor.js";
import { createSources } from "./editor/sources.js";
import { roundFigure } from "./quantity.js";
import type { Scenario } from "./scenario.js";
import { createSharing } from "./share.js";
import { createAdviceView } from "./views/advice.js";
import { createCurvesView } from "./views/curves.js";
import { createHeatMapView } from "./views/heat-map.js";
import { showLimits } from "./views/limits.js";
import { createQueueView } from "./views/queue.js";
import { createRaceView } from "./views/race.js";
import { createStationsView } from "./views/stations.js";
import { showSolving, showSummary } from "./views/summary.js";
import type { View } from "./views/view.js";

/** A model that brings no limits starts with these, so that the planner has something to say. */
const FIRST_LIMITS = { responseTimeFactor: 2, maxUtilization: 0.9 };

let scenario: Scenario | undefined;
/** Set when a model is opened, and cleared when it first solves. */
let arrival: { hasLimits: boolean } | undefined;

const lane = createLane();
const share = createSharing();
const editor = createEditor(() => scenario, { onEdit: edit, onUnreadable: refuse });
const sources = createSources(({ model, inSeconds, limits, text }) => {
  scenario = { model, inSeconds, limits: limits ?? {} };
  arrival = { hasLimits: limits !== undefined };
  editor.show(text);
  lane.stop();
  solve(scenario);
});
const views: View[] = [
  createStationsView(),
  createCurvesView(),
  createQueueView(),
  createAdviceView((model) => {
    edit({ model });
    editor.show();
  }),
  createHeatMapView(),
];
createRaceView();

function edit(change: Partial<Scenario>): void {
  if (!scenario) return;
  if (change.model) sources.markEdited();
  scenario = { ...scenario, ...change };
  solve(scenario);
}

function solve(asked: Scenario): void {
  showSolving(true);
  lane.run("solveModel", asked, {
    onResult(overview) {
      present(arrival ? welcome(asked, overview) : { ...asked, limits: scenario?.limits ?? {} }, overview);
    },
    onEnd(fault, overtaken) {
      if (overtaken) return;
      showSolving(false, fault);
      editor.showFault(fault);
    },
  });
}

/** Settles the limits of a model that has just arrived, and has the views forget what was chosen for the last. */
function welcome(asked: Scenario, overview: Overview): Scenario {
  const limits = arrival?.hasLimits ? asked.limits : firstLimits(overview, asked.inSeconds);
  arrival = undefined;
  scenario = { ...(scenario ?? asked), limits };
  showLimits(scenario, (change) => edit({ limits: { ...scenario?.limits, ...change } }));
  for (const view of views) view.reset?.();
  return { ...asked, limits };
}

function firstLimits({ responseTime }: Overview, inSeconds: boolean): Limits {
  const { responseTimeFactor, maxUtilization } = FIRST_LIMITS;
  const maxResponseTime = responseTime ? roundFigure("time", responseTimeFactor * responseTime, inSeconds) : undefined;
  return { maxResponseTime, maxUtilization };
}

function present(solved: Scenario, overview: Overview): void {
  showSummary(solved, overview);
  for (const view of views) view.show(solved, overview);
  share(solved);
}

function refuse(fault: Fault): void {
  lane.stop();
  showSolving(false, fault);
  editor.showFault(fault);
}
