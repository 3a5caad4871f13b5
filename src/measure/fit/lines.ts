// A request's response time y against the mean request's time in queues x. The mean request has y = x + delay.

/** Unless the time in queues grows by this factor over the runs, it cannot be told from a delay. */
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
  const sum = (of: (x: number, y: number) => number): number =>
    points.reduce((total, { x, y, weight }) => total + weight * of(x, y), 0);
  const xs = points.map(({ x }) => x);
  if (!delay || Math.max(...xs) < TELLING_GROWTH * Math.min(...xs)) {
    const scale = sum((x, y) => (x + delay) * y) / sum((x) => (x + delay) ** 2);
    return { slope: scale, intercept: scale * delay };
  }
  const [meanX, meanY] = [sum((x) => x) / sum(() => 1), sum((_, y) => y) / sum(() => 1)];
  const slope = Math.max(sum((x, y) => (x - meanX) * (y - meanY)) / sum((x) => (x - meanX) ** 2), 0);
  const intercept = meanY - slope * meanX;
  return intercept >= 0 ? { slope, intercept } : { slope: sum((x, y) => x * y) / sum((x) => x * x), intercept: 0 };
}

/** The best line with a slope of 1. */
export function parallelLine(points: readonly Point[], delay: number): Line {
  const weights = points.reduce((sum, { weight }) => sum + weight, 0);
  const above = points.reduce((sum, { x, y, weight }) => sum + weight * (y - x), 0);
  return { slope: 1, intercept: weights ? Math.max(above / weights, 0) : delay };
}
