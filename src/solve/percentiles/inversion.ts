// From a Laplace transform to probabilities: a damped Fourier series with Euler summation (Abate and Whitt).
// All times between two powers of 2 share one series, so a search for a quantile seldom evaluates the transform twice.
import { add, divide, ONE, scale, type Transform } from "./transform.js";

/** The series repeats itself after this many times the end of its band. */
const PERIOD = 3;
/** Each repeat is damped by e^−27, or 2e-12. More would magnify rounding past that. */
const DAMPING = 27;
/** Euler's weights fade over this many terms. Each one at least halves the error that the corner at time 0 causes. */
const FADING_TERMS = 40;
/** The error is estimated from a sum that fades this much earlier. */
const CHECK_TERMS = 4;
/** A distribution needs about 10 × mean / deviation terms, so this covers ten million jobs in one queue. */
const MOST_TERMS = 65_536;

/** P(Binomial(FADING_TERMS, 1/2) > k). */
const FADING = /* @__PURE__ */ fadingWeights();

/** The terms found so far for one band, as pairs of real and imaginary parts. */
interface Series {
  period: number;
  /** Below the mean the series is of P(T ≤ t), and above it of P(T > t), which makes the repeats smaller still. */
  isOfLate: boolean;
  terms: number[];
}

/** P(T ≤ time) for a time above 0, within about `tolerance`. */
export function invert(transform: Transform, mean: number, tolerance: number): (time: number) => number {
  const bands = new Map<number, Series>();
  return (time) => {
    const end = 2 ** Math.ceil(Math.log2(time));
    const series = bands.get(end) ?? { period: PERIOD * end, isOfLate: end > mean, terms: [] };
    bands.set(end, series);
    for (let whole = 2 * CHECK_TERMS; ; whole += Math.max(2 * CHECK_TERMS, Math.floor(whole / 2))) {
      extend(series, transform, whole + FADING_TERMS);
      const [share, error] = sumAt(series, time, whole);
      if (error > tolerance && whole < MOST_TERMS) continue;
      return Math.min(1, Math.max(0, series.isOfLate ? 1 - share : share));
    }
  };
}

/** Term k is the transform of the probability, L(s)/s or (1 − L(s))/s, at s = (DAMPING + 2πik) / period. */
function extend({ period, isOfLate, terms }: Series, transform: Transform, count: number): void {
  for (let k = terms.length / 2; k < count; k++) {
    const point = { re: DAMPING, im: 2 * Math.PI * k };
    const value = transform(scale(point, 1 / period));
    const term = scale(divide(isOfLate ? add(ONE, value, -1) : value, point), k ? 2 : 1);
    terms.push(term.re, term.im);
  }
}

/** The sum of `whole` terms and the fading ones, and an estimate of its error. */
function sumAt({ period, terms }: Series, time: number, whole: number): [number, number] {
  const angle = (2 * Math.PI * time) / period;
  const [stepCos, stepSin] = [Math.cos(angle), Math.sin(angle)];
  let [cos, sin, sum, errorRe, errorIm] = [1, 0, 0, 0, 0];
  for (let k = 0; k < whole + FADING_TERMS; k++) {
    const re = terms[2 * k] * cos - terms[2 * k + 1] * sin;
    const weight = weightAt(k - whole);
    sum += weight * re;
    const change = weight - weightAt(k - whole + CHECK_TERMS);
    errorRe += change * re;
    errorIm += change * (terms[2 * k] * sin + terms[2 * k + 1] * cos);
    const nextCos = cos * stepCos - sin * stepSin;
    sin = sin * stepCos + cos * stepSin;
    cos = nextCos;
  }
  const undamping = Math.exp((DAMPING * time) / period);
  return [sum * undamping, Math.hypot(errorRe, errorIm) * undamping];
}

function weightAt(fading: number): number {
  return fading < 0 ? 1 : fading < FADING_TERMS ? FADING[fading] : 0;
}

function fadingWeights(): Float64Array {
  const weights = new Float64Array(FADING_TERMS);
  for (let k = FADING_TERMS, chance = 2 ** -FADING_TERMS, above = 0; k > 0; k--) {
    above += chance;
    weights[k - 1] = above;
    chance *= k / (FADING_TERMS - k + 1);
  }
  return weights;
}
