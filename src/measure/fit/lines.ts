// Straight lines through measurements. With a `delay`, y is a request's response time and x the mean request's time in
// queues, so that the mean request has y = x + delay.

/** Unless x grows by this factor over the runs, a slope cannot be told from an intercept. */
const TELLING_GROWTH = 2;

interface Line {
  slope: number;
  intercept: number;
}

export interface Point {
  x: number;
  y: number;
  weight: number;
}

/** Weighted least squares, with neither coefficient below 0. Points that show no slope get the mean request's line, scaled. */
export function lineThrough(points: readonly Point[], delay: number): Line {
  if (!points.length) return { slope: 1, intercept: delay };
  const line = delay ? freeLineThrough(points) : undefined;
  if (line) return line;
  const scale = sumOver(points, (x, y) => (x + delay) * y) / sumOver(points, (x) => (x + delay) ** 2);
  return { slope: scale, intercept: scale * delay };
}

/** The same for any points. Undefined where x grows too little to show a slope. */
export function freeLineThrough(points: readonly Point[]): Line | undefined {
  const xs = points.map(({ x }) => x);
  if (!points.length || Math.max(...xs) < TELLING_GROWTH * Math.min(...xs)) return undefined;
  const sum = (of: (x: number, y: number) => number): number => sumOver(points, of);
  const [meanX, meanY] = [sum((x) => x) / sum(() => 1), sum((_, y) => y) / sum(() => 1)];
  const slope = Math.max(sum((x, y) => (x - meanX) * (y - meanY)) / sum((x) => (x - meanX) ** 2), 0);
  const intercept = meanY - slope * meanX;
  return intercept >= 0 ? { slope, intercept } : { slope: sum((x, y) => x * y) / sum((x) => x * x), intercept: 0 };
}

function sumOver(points: readonly Point[], of: (x: number, y: number) => number): number {
  return points.reduce((total, { x, y, weight }) => total + weight * of(x, y), 0);
}

/** The best line with a slope of 1. */
export function parallelLine(points: readonly Point[], delay: number): Line {
  const weights = sumOver(points, () => 1);
  const above = sumOver(points, (x, y) => y - x);
  return { slope: 1, intercept: weights ? Math.max(above / weights, 0) : delay };
}
