// A heat map's picture.
import type { HeatMap } from "./heat-map.js";

export interface HeatImage {
  bitmap: ImageBitmap;
  /** The values at the two ends of the colours. */
  least: number;
  most: number;
  isLogarithmic: boolean;
  hasLimitLine: boolean;
  hasOverload: boolean;
}

/** From dark to light with an even rise in brightness, so that it reads without colour vision too. */
const RAMP = [
  [22, 28, 84],
  [32, 82, 158],
  [24, 144, 160],
  [112, 194, 124],
  [250, 222, 92],
];
export const RAMP_CSS = `linear-gradient(to right, ${RAMP.map((stop) => `rgb(${stop.join(" ")})`).join(", ")})`;
const SHADES = 256;
const WHITE = [255, 255, 255, 255];
/** The picture has one size whatever the grid's shape, so the limit's line has one width. */
const SIZE = { width: 900, height: 500, line: 2 };
/** Values that span more than this factor are coloured by their logarithm. */
const LINEAR_SPAN = 20;
/** With an overload the colours span only this share of the values: the largest would leave all others one colour. */
const COLOURED_SHARE = 0.98;

/** Overloaded points stay clear. A white line runs where the values cross `limit`. */
export async function paintHeatMap({ xs, ys, values }: HeatMap, limit = Infinity): Promise<HeatImage> {
  const scale = scaleOf(values);
  const shadeOf = scale.isLogarithmic
    ? (value: number) => Math.log(value / scale.least) / Math.log(scale.most / scale.least)
    : (value: number) => (value - scale.least) / (scale.most - scale.least || 1);
  const palette = Uint32Array.from({ length: SHADES }, (_, shade) => pixelOf(rampAt(shade / (SHADES - 1))));
  const white = pixelOf(WHITE);

  const { width, height, line } = SIZE;
  const columns = nearestIndexes(width, xs.length);
  const rows = nearestIndexes(height, ys.length).reverse();
  const valueAt = (x: number, y: number): number => values[rows[y] * xs.length + columns[x]];
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  let hasLimitLine = false;
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const value = valueAt(x, y);
      if (value === Infinity) continue;
      const isOver = value > limit;
      const crosses =
        isOver !== valueAt(Math.max(x - line, 0), y) > limit || isOver !== valueAt(x, Math.max(y - line, 0)) > limit;
      hasLimitLine ||= crosses;
      const shade = Math.min(Math.max(shadeOf(value), 0), 1);
      pixels[y * width + x] = crosses ? white : palette[Math.round(shade * (SHADES - 1))];
    }
  }
  return { bitmap: await createImageBitmap(image), ...scale, hasLimitLine };
}

function scaleOf(values: Float64Array): Pick<HeatImage, "least" | "most" | "isLogarithmic" | "hasOverload"> {
  const finite = values.filter(Number.isFinite).sort();
  const hasOverload = finite.length < values.length;
  const most = finite[Math.floor((hasOverload ? COLOURED_SHARE : 1) * (finite.length - 1))] ?? 0;
  const leastPositive = finite.find((value) => value > 0) ?? Infinity;
  const isLogarithmic = most > LINEAR_SPAN * leastPositive;
  return { least: isLogarithmic ? leastPositive : (finite[0] ?? 0), most, isLogarithmic, hasOverload };
}

/** For each pixel along an axis, the nearest of `count` evenly spaced points. */
function nearestIndexes(pixels: number, count: number): Int32Array {
  return Int32Array.from({ length: pixels }, (_, pixel) => Math.round((pixel / (pixels - 1)) * (count - 1)));
}

function rampAt(share: number): number[] {
  const position = share * (RAMP.length - 1);
  const below = Math.min(Math.floor(position), RAMP.length - 2);
  return [...RAMP[below].map((from, channel) => from + (RAMP[below + 1][channel] - from) * (position - below)), 255];
}

function pixelOf(rgba: number[]): number {
  return new Uint32Array(Uint8ClampedArray.from(rgba).buffer)[0];
}
