// The heat map. It is the page's costliest work, so it runs only while it is in sight and the model is at rest.
import type { HeatImage } from "../analysis/heat-image.js";
import type { HeatMap } from "../analysis/heat-map.js";
import type { Overview } from "../analysis/solution.js";
import { createTaskRunner } from "../background/task-runner.js";
import { createChart } from "../charts/chart.js";
import { byId, say } from "../dom.js";
import { titleOf } from "../parameters.js";
import { format } from "../quantity.js";
import type { Scenario } from "../scenario.js";
import { createHeatControls, type HeatChoice } from "./heat-controls.js";
import { drawingOf, showKey } from "./heat-drawing.js";
import { downloadButton, panelOf, type View } from "./view.js";

const REST_MS = 200;

export function createHeatMapView(): View {
  const panel = panelOf("heat");
  const status = byId("heat-status", "span");
  const action = byId("heat-action", "button");
  const offerCsv = downloadButton("heat-csv", "heat-map.csv", "heatMapCsv");
  const draw = createChart(byId("heat-chart", "div"));
  const controls = createHeatControls(() => show(...shown));
  const tasks = createTaskRunner();
  let shown: [Scenario, Overview];
  /** What is still to be computed. */
  let due: HeatChoice | undefined;
  let isInSight = false;
  let resting: ReturnType<typeof setTimeout> | undefined;

  function offerAction(label?: string, act?: () => void): void {
    say(action, label);
    action.onclick = act ?? null;
  }

  /** `last` is the rougher picture that is showing, if any. It stays if the finer one is stopped or refused. */
  function compute(choice: HeatChoice, last?: HeatMap): void {
    const [scenario] = shown;
    const { across, up, output } = choice;
    function finish(reason?: string): void {
      panel.settle(last ? undefined : reason);
      status.textContent = last ? `${statusOf(last)} ${reason ?? ""}` : "";
      if (last && last.nextPass === undefined) offerAction();
      else offerAction(last ? "Refine" : "Try again", () => compute(choice, last));
    }
    function onResult({ map, image }: { map: HeatMap; image: HeatImage }): void {
      last = map;
      panel.settle();
      showKey(image, output, map.exact, scenario.inSeconds);
      draw(drawingOf(map, image, output, scenario.inSeconds));
      offerCsv(map);
    }
    status.textContent = "Computing…";
    offerAction("Stop", () => {
      tasks.stop();
      finish("Stopped.");
    });
    const { limit } = output;
    const request = { model: scenario.model, across, up, output: output.path, limit, firstPass: last?.nextPass ?? 0 };
    tasks.run("heatMap", request, { onResult, onEnd: (fault) => finish(fault?.message) });
  }

  function computeIfDue(): void {
    if (!due || !isInSight) return;
    const choice = due;
    due = undefined;
    const fault = faultIn(choice);
    if (fault) panel.settle(fault);
    else compute(choice);
  }

  function show(scenario: Scenario, overview: Overview): void {
    shown = [scenario, overview];
    due = controls.choose(scenario, overview);
    tasks.stop();
    panel.markOutdated();
    status.textContent = "";
    offerAction();
    offerCsv(undefined);
    clearTimeout(resting);
    resting = setTimeout(computeIfDue, REST_MS);
  }

  new IntersectionObserver((entries) => {
    isInSight = entries[entries.length - 1].isIntersecting;
    computeIfDue();
  }).observe(panel.node);
  return { show, reset: controls.reset };
}

function faultIn({ across, up }: HeatChoice): string | undefined {
  if (across.parameter.path === up.parameter.path) return "Choose two different parameters.";
  const broken = [across, up].find(({ parameter, from, to }) => parameter.kind === "count" && (from % 1 || to % 1));
  if (broken) return `The range of “${titleOf(broken.parameter)}” must have whole numbers at its ends.`;
  const backwards = [across, up].find(({ from, to }) => !(from < to));
  return backwards && `The range of “${titleOf(backwards.parameter)}” must end above where it starts.`;
}

function statusOf({ values, milliseconds, nextPass, exact }: HeatMap): string {
  const points = `${format("count", values.length)} models ${exact ? "solved" : "estimated"} in ${format("time", milliseconds / 1000, true)}`;
  return nextPass === undefined ? `${points}.` : `A rough picture: ${points}.`;
}
