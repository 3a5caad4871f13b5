// The heat map's axes, readout and colour key.

import { type HeatImage, RAMP_CSS } from "../analysis/heat-image.js";
import type { HeatMap } from "../analysis/heat-map.js";
import type { Drawing } from "../charts/chart.js";
import { drawDot } from "../charts/marks.js";
import { colour } from "../charts/theme.js";
import { byId, element } from "../dom.js";
import { titleOf } from "../parameters.js";
import { format } from "../quantity.js";
import type { Output } from "./heat-controls.js";

export function showKey(image: HeatImage, { kind, title }: Output, inSeconds: boolean): void {
  const ramp = element("span", { className: "ramp" });
  ramp.style.background = RAMP_CSS;
  const item = (text: string, className = ""): HTMLElement => element("span", { className }, text);
  const most = format(kind, image.most, inSeconds) + (image.hasOverload ? " or more" : "");
  byId("heat-key", "div").replaceChildren(
    item(image.isLogarithmic ? `${title}, log scale:` : `${title}:`),
    element("span", { className: "ends" }, format(kind, image.least, inSeconds), ramp, most),
    image.hasLimitLine ? item("limit", "limit") : "",
    image.hasOverload ? item("overloaded", "overloaded") : "",
    item("this model", "now"),
  );
}

export function drawingOf(
  { across, up, xs, ys, values }: HeatMap,
  image: HeatImage,
  output: Output,
  inSeconds: boolean,
): Drawing {
  return {
    data: [
      [xs[0], xs[xs.length - 1]],
      [ys[0], ys[ys.length - 1]],
    ],
    x: { kind: across.kind, ...endsOf(xs), title: titleOf(across) },
    y: { kind: up.kind, ...endsOf(ys) },
    inSeconds,
    annotate(plot) {
      const { left, top, width, height } = plot.bbox;
      plot.ctx.save();
      plot.ctx.fillStyle = colour("grid");
      plot.ctx.fillRect(left, top, width, height);
      plot.ctx.drawImage(image.bitmap, left, top, width, height);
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

function endsOf(points: number[]): { from: number; to: number } {
  return { from: points[0], to: points[points.length - 1] };
}

/** The index of the nearest of some evenly spaced points. */
function nearest(points: number[], value: number): number {
  const { from, to } = endsOf(points);
  const share = Math.min(Math.max((value - from) / (to - from), 0), 1);
  return Math.round(share * (points.length - 1));
}
