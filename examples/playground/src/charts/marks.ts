// What is drawn over a chart's series. A mark outside the chart is left out.
import uPlot from "uplot";
import { colour, FONT_FAMILY, FONT_SIZE } from "./theme.js";

const px = (length: number): number => length * uPlot.pxRatio;

function isInside(plot: uPlot, axis: "x" | "y", value: number): boolean {
  const { min = 0, max = 0 } = plot.scales[axis];
  return value >= min && value <= max;
}

/** A dashed line across the chart at a value of one axis, with a label. */
export function drawRule(plot: uPlot, axis: "x" | "y", value: number, label: string, tone: "muted" | "bad"): void {
  if (!isInside(plot, axis, value)) return;
  const { ctx } = plot;
  const { left, top, width, height } = plot.bbox;
  const at = Math.round(plot.valToPos(value, axis, true));
  ctx.save();
  ctx.strokeStyle = ctx.fillStyle = colour(tone);
  ctx.lineWidth = px(1);
  ctx.setLineDash([px(4), px(4)]);
  ctx.stroke(new Path2D(axis === "x" ? `M${at} ${top}v${height}` : `M${left} ${at}h${width}`));
  ctx.font = `${px(FONT_SIZE)}px ${FONT_FAMILY}`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  const gap = px(5);
  if (axis === "y") {
    ctx.fillText(label, left + gap, Math.max(at - px(2), px(FONT_SIZE)));
  } else {
    const span = ctx.measureText(label).width + gap;
    ctx.fillText(label, at + span > left + width ? at - span : at + gap, top + height - px(3));
  }
  ctx.restore();
}

/** The model's own place on the chart. */
export function drawDot(plot: uPlot, x: number, y: number): void {
  if (!isInside(plot, "x", x) || !isInside(plot, "y", y)) return;
  const { ctx } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.arc(plot.valToPos(x, "x", true), plot.valToPos(y, "y", true), px(5.5), 0, 2 * Math.PI);
  ctx.fillStyle = colour("hot");
  ctx.strokeStyle = colour("card");
  ctx.lineWidth = px(2);
  ctx.fill();
  ctx.stroke();
  ctx.restore();
}
