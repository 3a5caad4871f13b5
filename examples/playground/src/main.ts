// Holds the visitor's draft. Each change is solved; only one that solves reaches the views, so the last good result stays.
import type { Limits } from "buzen";
import type { Overview } from "./analysis/solution.js";
import type { Fault } from "./background/fault.js";
import { createTaskRunner } from "./background/task-runner.js";
import { enableJumps, keepingFocus } from "./dom.js";
import { createEditor } from "./editor/editor.js";
import { createLimitsForm } from "./editor/limits.js";
import { createSources, editedSource } from "./editor/sources.js";
import { roundFigure } from "./quantity.js";
import type { Draft, Scenario } from "./scenario.js";
import { createSharing } from "./share.js";
import { createUndo } from "./undo.js";
import { createAdviceView } from "./views/advice.js";
import { createCurvesView } from "./views/curves.js";
import { createHeatMapView } from "./views/heat-map.js";
import { createQueueView } from "./views/queue.js";
import { createRaceView } from "./views/race.js";
import { createStationsView } from "./views/stations.js";
import { showSolving, showSummary } from "./views/summary.js";
import type { View } from "./views/view.js";

/** A model that brings no limits starts with these, so that the planner has something to say. */
const FIRST_LIMITS = { responseTimeFactor: 2, maxUtilization: 0.9 };

/** Unset until the first model has been read. No control is built before then. */
let draft: Draft;
/** Set when another model is opened, and cleared when it first solves. */
let isNewModel = false;

const tasks = createTaskRunner();
const sharing = createSharing();
const undo = createUndo((earlier) =>
  earlier ? open(earlier, earlier.source.title !== draft.source.title) : sources.openAddress(),
);
const editor = createEditor(() => draft, { onEdit: edit, onUnreadable: refuse });
const limitsForm = createLimitsForm(() => draft.scenario, edit);
const sources = createSources((opened, { isFromAddress }) => {
  if (isFromAddress) undo.amend(opened);
  else undo.record(opened, { isNewStep: true });
  open(opened, true);
});
const views: View[] = [
  createStationsView(),
  createCurvesView((grow) => edit({ grow })),
  createQueueView(),
  createAdviceView(
    () => draft.source.title,
    (model) => {
      edit({ model });
      editor.show();
    },
  ),
  createHeatMapView(),
];
createRaceView();
enableJumps();

function open(opened: Draft, isNew: boolean): void {
  draft = opened;
  isNewModel ||= isNew;
  sources.show(draft.source);
  keepingFocus(() => {
    editor.show(isNew);
    limitsForm.rebuild();
  });
  tasks.stop();
  solve();
}

/** `text` is the YAML that a changed model was read from. */
function edit(change: Partial<Scenario>, text?: string): void {
  if (Object.keys(change).length) {
    const scenario = { ...draft.scenario, ...change };
    const needsLimits = draft.needsLimits && !change.limits;
    draft = { ...draft, scenario, needsLimits, ...(change.model && { source: editedSource(draft.source), text }) };
    undo.record(draft);
    sources.show(draft.source);
  }
  solve();
}

function solve(): void {
  const asked = draft.scenario;
  sharing.cancelUpdate();
  showSolving(true);
  tasks.run("solveModel", asked, {
    onResult(overview, overtaken) {
      if (overtaken && (isNewModel || draft.needsLimits)) return;
      if (draft.needsLimits) setFirstLimits(overview);
      if (isNewModel) for (const view of views) view.reset?.();
      const solved = overtaken ? asked : draft.scenario;
      showSummary(solved, overview);
      editor.showBottleneck(overview.bottleneck, isNewModel);
      limitsForm.show(overview);
      isNewModel = false;
      for (const view of views) view.show(solved, overview);
      if (!overtaken) sharing.show(solved);
    },
    onEnd(fault, overtaken) {
      if (overtaken) return;
      showSolving(false, fault);
      editor.showFault(fault);
    },
  });
}

function setFirstLimits({ responseTime }: Overview): void {
  const { responseTimeFactor, maxUtilization } = FIRST_LIMITS;
  const { scenario } = draft;
  const limits: Limits = {
    maxResponseTime: responseTime
      ? roundFigure("time", responseTimeFactor * responseTime, scenario.inSeconds)
      : undefined,
    maxUtilization,
  };
  draft = { ...draft, scenario: { ...scenario, limits }, needsLimits: false };
  undo.amend(draft);
  limitsForm.rebuild();
}

function refuse(fault: Fault): void {
  tasks.stop();
  showSolving(false, fault);
  editor.showFault(fault);
}
