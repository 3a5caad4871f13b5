// A uPlot chart that follows its container's size and the colour scheme, and whose cursor moves by keyboard too.
import uPlot from "uplot";
import { element } from "../dom.js";
import { formatNumber, type Kind, unitFor } from "../quantity.js";
import { roundStep, tidy } from "../scale.js";
import { colour, FONT } from "./theme.js";

export interface Axis {
  kind: Kind;
  from: number;
  to: number;
}

export interface Drawing {
  data: uPlot.AlignedData;
  x: Axis & { title: string };
  y: Axis;
  inSeconds: boolean;
  /** Draws over the series. */
  annotate?(plot: uPlot): void;
  /** The line below the chart while the cursor is at a point; `index` is that of the nearest x in the data. */
  describe(at: { index: number; x: number; y: number }): string;
  /** That line otherwise. */
  summary: string;
}

/** Pixels for each tick and its label. */
const TICK_ROOM = { x: 70, y: 36 };
/** One press of an arrow key moves the cursor by this share of the chart. */
const KEY_STEP = 0.02;
const ARROWS = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);
const AWAY = { left: -10, top: -10 };

/** `look` holds the series, and whatever else of uPlot's options is particular to the chart. */
export function createChart(figure: HTMLElement, look: Partial<uPlot.Options>): (drawing: Drawing) => void {
  const host = element("div", { className: "plot", tabIndex: 0, role: "application" });
  const readout = element("output", { className: "readout", ariaLive: "off" });
  figure.append(host, readout);
  const size = () => ({ width: host.clientWidth, height: host.clientHeight });
  let plot: uPlot | undefined;
  let drawing: Drawing;

  function describe(plot: uPlot): void {
    const { idx, left = -1, top = -1 } = plot.cursor;
    const at = { index: idx ?? 0, x: plot.posToVal(left, "x"), y: plot.posToVal(top, "y") };
    readout.value = left < 0 ? drawing.summary : drawing.describe(at);
  }

  function start(): uPlot {
    const options: uPlot.Options = {
      ...size(),
      series: [],
      padding: [10, 24, 0, 0],
      pxAlign: false,
      legend: { show: false },
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: false, range: () => [drawing.x.from, drawing.x.to] },
        y: { range: () => [drawing.y.from, drawing.y.to] },
      },
      axes: [
        { ...axisOf("x", () => drawing), size: 24, label: () => drawing.x.title, labelFont: FONT, labelSize: 18 },
        { ...axisOf("y", () => drawing), size: (_, labels) => widthOf(labels ?? []) },
      ],
      hooks: { draw: [(plot) => drawing.annotate?.(plot), describe], setCursor: [describe] },
      ...look,
    };
    return new uPlot(options, drawing.data, host);
  }

  new ResizeObserver(() => host.clientWidth && plot?.setSize(size())).observe(host);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot?.redraw());
  host.addEventListener("keydown", (event) => plot && moveCursor(plot, event));
  // A screen reader hears the line only while it answers the keys, not on each frame of a slider.
  host.addEventListener("focus", () => readout.setAttribute("aria-live", "polite"));
  host.addEventListener("blur", () => {
    readout.ariaLive = "off";
    plot?.setCursor(AWAY);
  });

  return (next) => {
    drawing = next;
    host.ariaLabel = `${figure.firstElementChild?.textContent}, by ${drawing.x.title}. Arrow keys read the chart.`;
    if (plot) plot.setData(drawing.data);
    else plot = start();
  };
}

/** Ticks are round in the unit that is shown: 5 min, not 250 s. */
function axisOf(name: "x" | "y", current: () => Drawing): uPlot.Axis {
  const unit = () => unitFor(current()[name].kind, current()[name].to, current().inSeconds);
  return {
    font: FONT,
    stroke: () => colour("muted"),
    grid: { stroke: () => colour("grid"), width: 1 },
    ticks: { show: false },
    gap: 6,
    // uPlot draws an axis only if it finds an increment wide enough, although `splits` never uses it.
    incrs: [Number.MAX_VALUE],
    space: 1,
    splits(plot) {
      const { kind, from, to } = current()[name];
      const { size } = unit();
      const length = (name === "x" ? plot.bbox.width : plot.bbox.height) / uPlot.pxRatio;
      const parts = Math.max(2, length / TICK_ROOM[name]);
      const step = size * Math.max(roundStep((to - from) / size, parts), kind === "count" ? 1 : 0);
      const [first, last] = [Math.ceil(tidy(from / step)), Math.floor(tidy(to / step))];
      return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
    },
    values: (_, ticks) => ticks.map((tick) => (tick ? tickText(tick / unit().size) + unit().suffix : "0")),
  };
}

/** Millions are written short, as `2.5M`, so that the labels do not collide. */
function tickText(value: number): string {
  const isLong = value >= 1e6 && value < 1e15;
  return isLong
    ? value.toLocaleString("en", { notation: "compact", maximumFractionDigits: 5 })
    : formatNumber(value, 5);
}

function widthOf(labels: string[]): number {
  const pixelsPerCharacter = 7;
  return 12 + pixelsPerCharacter * Math.max(3, ...labels.map(({ length }) => length));
}

function moveCursor(plot: uPlot, event: KeyboardEvent): void {
  const [across, down] = ARROWS.get(event.key) ?? [0, 0];
  if (!across && !(down && plot.cursor.y)) return;
  event.preventDefault();
  const { clientWidth, clientHeight } = plot.over;
  const { left = -1, top = -1 } = plot.cursor;
  const moved = (from: number, by: number, length: number): number =>
    from < 0 ? length / 2 : Math.min(Math.max(from + by * KEY_STEP * length, 0), length);
  plot.setCursor({ left: moved(left, across, clientWidth), top: moved(top, down, clientHeight) });
}
