// The trapezoid rule on a contour that bends around all the poles at once, after Talbot.
// In standard deviations ξ from the saddle, the integrand without its poles is about e^φ, where
// φ = ((slope − ξ)² − overload²) / 2, and the nearest pole is at φ = 0. The others lie near the negative φ axis,
// so the contour is the parabola √φ = radius + i·τ. Far past saturation it hugs the pole; without one it is a line.
import type { ComplexRule } from "../../numerics/gauss.js";

/** φ where the contour crosses the real axis, less φ at the saddle. More cancels more, but allows longer steps. */
const RETREATS = [2.3, 4, 6.5];
/** The offsets along the other axes, in standard deviations, at which the poles' positions are tried. */
const OFFSETS = [1.5, 3, 4.5, 6];

/** A pole at ξ = distance, which the other axes move up and down by `drift` for each of their standard deviations. */
export interface MovingPole {
  distance: number;
  drift: number;
  /** −ln of its part in the integrand. */
  weakness: number;
}

export interface Contour {
  slope: number;
  overload: number;
  radius: number;
  step: number;
  /** Even: the nodes lie midway between multiples of the step. */
  size: number;
}

/** The contour with the fewest nodes for an error of e^(−depth). `tail` stretches it for a slower decay than a Gaussian's. */
export function chooseContour(
  slope: number,
  poles: readonly MovingPole[],
  depth: number,
  tail: number,
): Contour | undefined {
  let nearest = slope;
  for (const { distance } of poles) nearest = Math.min(nearest, distance);
  const overload = slope - nearest;
  // Together the poles act like one of this order at φ = 0: the integrand is about e^φ / φ^order.
  const order = (nearest * (slope + overload)) / 2;
  const logSize = (root: number): number => root * root - order * (1 + Math.log((root * root) / order));
  let best: Contour | undefined;
  for (const retreat of RETREATS) {
    const radius = Math.sqrt(order + retreat);
    // Moving the contour by `shift` bounds the error by the integrand there, times e^(−2π·shift / step).
    const stepFor = (shift: number, logOfError: number): number =>
      (2 * Math.PI * shift) / Math.max(1e-9, depth + logOfError);
    const inward = Math.min(0.93 * radius, Math.sqrt(depth / 2), (radius * depth) / (depth + 3 * order) + 1);
    const outward = Math.sqrt(depth + retreat) * 0.85;
    let step = Math.min(stepFor(inward, logSize(radius - inward)), stepFor(outward, logSize(radius + outward)));
    for (const { distance, drift, weakness } of poles) {
      for (const offset of OFFSETS) {
        const re = ((slope - distance) ** 2 - (drift * offset) ** 2 - overload * overload) / 2;
        const im = (slope - distance) * drift * offset;
        const logOfError = re - weakness - (offset * offset) / 2;
        if (distance > slope || depth + logOfError < 0) continue;
        step = Math.min(step, stepFor(radius - Math.sqrt((Math.sqrt(re * re + im * im) + re) / 2), logOfError));
      }
    }
    const length = Math.sqrt((depth + retreat) / (1 + order / (order + depth))) * tail;
    const size = 2 * Math.ceil(length / step);
    if (step > 0 && !(best && best.size <= size)) best = { slope, overload, radius, step, size };
  }
  return best;
}

/** For the integral of a function of ξ, over i·√(2π). */
export function talbotRule({ slope, overload, radius, step, size }: Contour): ComplexRule {
  const rule: ComplexRule = [];
  for (let j = 0.5; 2 * j < size; j++) {
    const tau = j * step;
    // slope − ξ is the square root of overload² + 2φ.
    const re = overload * overload + 2 * (radius * radius - tau * tau);
    const im = 4 * radius * tau;
    const norm = Math.sqrt(re * re + im * im);
    const rootRe = Math.sqrt((norm + re) / 2);
    const rootIm = im / (2 * rootRe);
    const scale = (2 * step) / (norm * Math.sqrt(2 * Math.PI));
    const weightRe = scale * (radius * rootRe + tau * rootIm);
    const weightIm = scale * (tau * rootRe - radius * rootIm);
    rule.push(slope - rootRe, -rootIm, weightRe, weightIm, slope - rootRe, rootIm, weightRe, -weightIm);
  }
  return rule;
}
