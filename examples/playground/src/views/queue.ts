// One station's queue-length distribution.
import uPlot from "uplot";
import type { QueueProfile } from "../analysis/queue.js";
import type { Overview } from "../analysis/solution.js";
import { createLane } from "../background/lane.js";
import { createChart, type Drawing } from "../charts/chart.js";
import { colour } from "../charts/theme.js";
import { byId, offer } from "../dom.js";
import { shapeOf } from "../parameters.js";
import { format } from "../quantity.js";
import { roundUp } from "../scale.js";
import type { Scenario } from "../scenario.js";
import { panelOf, type View } from "./view.js";

const WITH_CLASSES =
  "There is no distribution for several classes unless all are open. The table of stations has the mean queue lengths.";

export function createQueueView(): View {
  const panel = panelOf("queue");
  const menu = byId("queue-station", "select");
  const bars = { paths: uPlot.paths.bars?.({ size: [0.8] }), fill: () => colour("accent"), width: 0 };
  const draw = createChart(byId("queue-chart", "figure"), { series: [{}, { ...bars, points: { show: false } }] });
  const lane = createLane();
  let shown: [Scenario, Overview];
  /** Until the visitor chooses, the chart follows the bottleneck. */
  let chosen: string | undefined;

  function show(scenario: Scenario, overview: Overview): void {
    shown = [scenario, overview];
    const { model } = scenario;
    menu.hidden = ["classes", "mixed"].includes(shapeOf(model));
    if (menu.hidden) {
      lane.stop();
      panel.settle(WITH_CLASSES);
      return;
    }
    const names = overview.stations.map(({ name }) => name);
    const station = chosen !== undefined && names.includes(chosen) ? chosen : (overview.bottleneck ?? names[0]);
    offer(
      menu,
      names.map((name) => [name, name]),
      station,
    );
    panel.wait();
    lane.run(
      "queueProfile",
      { model, station },
      {
        onResult(profile) {
          panel.settle();
          draw(drawingOf(profile, station));
        },
        onEnd: panel.onEnd,
      },
    );
  }

  menu.addEventListener("change", () => {
    chosen = menu.value;
    show(...shown);
  });
  return {
    show,
    reset() {
      chosen = undefined;
    },
  };
}

function drawingOf({ jobs, chances, width, mean, p95, p99 }: QueueProfile, station: string): Drawing {
  const count = (value: number): string => format("count", value);
  return {
    data: [jobs.map((first) => first + (width - 1) / 2), chances],
    x: {
      kind: "count",
      from: jobs[0] - 0.5,
      to: jobs[0] + jobs.length * width - 0.5,
      title: `Jobs at ${station}, waiting or in service`,
    },
    y: { kind: "share", from: 0, to: roundUp(Math.max(...chances)) },
    inSeconds: false,
    describe({ index }) {
      const counts = width > 1 ? `${count(jobs[index])} to ${count(jobs[index] + width - 1)}` : count(jobs[index]);
      return `${counts} present for ${format("share", chances[index])} of the time`;
    },
    summary: `Mean ${format("number", mean)} · 95th percentile ${count(p95)} · 99th ${count(p99)}`,
  };
}
