// The heat map. It is the page's costliest work, so it runs only while it is in sight and the model is at rest.
import type { HeatMap } from "../analysis/heat-map.js";
import type { Overview } from "../analysis/solution.js";
import { createLane } from "../background/lane.js";
import { createChart, type Drawing } from "../charts/chart.js";
import { type HeatImage, paintHeatMap, RAMP_CSS } from "../charts/heat-image.js";
import { drawDot } from "../charts/marks.js";
import { colour } from "../charts/theme.js";
import { byId, element, say } from "../dom.js";
import { titleOf } from "../parameters.js";
import { format } from "../quantity.js";
import type { Scenario } from "../scenario.js";
import { createHeatControls, type HeatChoice, type Output } from "./heat-controls.js";
import { csvButton, panelOf, type View } from "./view.js";

const REST_MS = 200;

export function createHeatMapView(): View {
  const panel = panelOf("heat");
  const status = byId("heat-status", "span");
  const action = byId("heat-action", "button");
  const offerCsv = csvButton("heat-csv", "heat-map.csv", "heatMapCsv");
  const draw = createChart(byId("heat-chart", "figure"), {
    series: [{}, { paths: () => null, points: { show: false } }],
    cursor: { drag: { x: false, y: false }, points: { show: false } },
  });
  const controls = createHeatControls(() => show(...shown));
  const lane = createLane();
  let shown: [Scenario, Overview];
  /** What is still to be computed. */
  let due: HeatChoice | undefined;
  let isInSight = false;
  let resting: ReturnType<typeof setTimeout> | undefined;

  function offerAction(label?: string, act?: () => void): void {
    say(action, label);
    action.onclick = act ?? null;
  }

  function compute(choice: HeatChoice, insist: boolean): void {
    const [scenario] = shown;
    const { across, up, output } = choice;
    let last: HeatMap | undefined;
    const finish = (reason?: string): void => {
      panel.settle(reason);
      status.textContent = last ? statusOf(last) : "";
      if (last?.isFull) offerAction();
      else offerAction("Compute in full", () => compute(choice, true));
    };
    status.textContent = "Computing…";
    offerAction("Stop", () => {
      lane.stop();
      finish(last || insist ? undefined : "Stopped.");
    });
    lane.run(
      "heatMap",
      { model: scenario.model, across, up, output: output.path, insist },
      {
        onResult(map) {
          last = map;
          panel.settle();
          const image = paintHeatMap(map, limitOn(output, scenario));
          byId("heat-caption", "figcaption").textContent = titleOf(up.parameter);
          showKey(image, output, scenario.inSeconds);
          draw(drawingOf(map, image, output, scenario.inSeconds));
          offerCsv(map);
        },
        onEnd(fault) {
          finish(fault?.message);
          if (fault) offerAction();
        },
      },
    );
  }

  function computeIfDue(): void {
    if (!due || !isInSight) return;
    const choice = due;
    due = undefined;
    const fault = faultIn(choice);
    if (fault) panel.settle(fault);
    else compute(choice, false);
  }

  function show(scenario: Scenario, overview: Overview): void {
    shown = [scenario, overview];
    due = controls.choose(scenario, overview);
    lane.stop();
    panel.wait();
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
  const backwards = [across, up].find(({ from, to }) => !(from < to));
  return backwards && `The range of “${titleOf(backwards.parameter)}” must end above where it starts.`;
}

function limitOn({ path, kind }: Output, { limits }: Scenario): number | undefined {
  if (path === "responseTime") return limits.maxResponseTime;
  return kind === "share" ? limits.maxUtilization : undefined;
}

function statusOf({ values, milliseconds, isFull }: HeatMap): string {
  const points = `${format("count", values.length)} models solved in ${format("time", milliseconds / 1000, true)}`;
  return isFull ? points : `A rough picture: ${points}`;
}

function showKey(image: HeatImage, { kind, title }: Output, inSeconds: boolean): void {
  const ramp = element("span", { className: "ramp" });
  ramp.style.background = RAMP_CSS;
  const item = (text: string, className = ""): HTMLElement => element("span", { className }, text);
  byId("heat-key", "div").replaceChildren(
    item(image.isLogarithmic ? `${title}, log scale:` : `${title}:`),
    item(format(kind, image.least, inSeconds)),
    ramp,
    item(format(kind, image.most, inSeconds) + (image.hasOverload ? " or more" : "")),
    image.hasLimitLine ? item("limit", "limit") : "",
    image.hasOverload ? item("overloaded", "overloaded") : "",
    item("this model", "now"),
  );
}

function drawingOf(
  { request, xs, ys, values }: HeatMap,
  image: HeatImage,
  output: Output,
  inSeconds: boolean,
): Drawing {
  const [across, up] = [request.across.parameter, request.up.parameter];
  const axisOf = (points: number[]) => ({
    from: points[0],
    to: Math.max(points[points.length - 1], points[0] + Number.MIN_VALUE),
  });
  const nearest = (points: number[], value: number): number => {
    const { from, to } = axisOf(points);
    return Math.min(
      Math.max(Math.round(((value - from) / (to - from)) * (points.length - 1)) || 0, 0),
      points.length - 1,
    );
  };
  return {
    data: [
      [xs[0], xs[xs.length - 1]],
      [ys[0], ys[ys.length - 1]],
    ],
    x: { kind: across.kind, ...axisOf(xs), title: titleOf(across) },
    y: { kind: up.kind, ...axisOf(ys) },
    inSeconds,
    annotate(plot) {
      const { left, top, width, height } = plot.bbox;
      plot.ctx.save();
      plot.ctx.fillStyle = colour("grid");
      plot.ctx.fillRect(left, top, width, height);
      plot.ctx.drawImage(image.canvas, left, top, width, height);
      plot.ctx.restore();
      drawDot(plot, across.value, up.value);
    },
    describe({ x, y }) {
      const [column, row] = [nearest(xs, x), nearest(ys, y)];
      const value = values[row * xs.length + column];
      const figure = value === Infinity ? "Overloaded" : format(output.kind, value, inSeconds);
      const place = [
        `${titleOf(across)} ${format(across.kind, xs[column], inSeconds)}`,
        `${titleOf(up)} ${format(up.kind, ys[row], inSeconds)}`,
      ];
      return `${figure} · ${place.join(" · ")}`;
    },
    summary: "Point at the map, or use the arrow keys on it, to read a value.",
  };
}
