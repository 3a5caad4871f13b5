// The walk of a convolution over the lattice's rows. Both engines share it, and bring their own loop along a row.
import { over, times, type Wide, wide, ZERO } from "../numerics/wide.js";
import {
  advance,
  type FinalValues,
  GIVEN_TERMS,
  type Lattice,
  type LatticeStops,
  NOTHING,
  stridesOf,
  type Term,
  THINKING,
} from "./lattice.js";

/** Room for wide numbers: all the mantissas, then all the exponents. */
export interface WideBuffer {
  values: Float64Array;
  /** to[i] = base[i] + weight × from[i] for an even count of entries, which are taken in order, two at a time. */
  multiplyAdd(to: number, base: number, from: number, count: number, weight: Wide): void;
}

/** Zeros before each row, which its first two entries read as their neighbours. */
const MARGIN = 2;

export function convolveRows(
  { populations, thinkTimes }: Lattice,
  terms: readonly Term[],
  makeBuffer: (entries: number) => WideBuffer,
  stops?: LatticeStops,
): FinalValues[] {
  const [inner, ...outer] = populations;
  const strides = stridesOf(outer);
  const rows = strides[outer.length];
  const keptRows = strides[outer.length - 1] + 1;
  const width = inner + 2 - (inner % 2);
  const termCount = GIVEN_TERMS + terms.length;
  const entries = (keptRows * termCount + 1) * (MARGIN + width);
  const spare = entries - width;
  const { values, multiplyAdd } = makeBuffer(entries);
  values.fill(ZERO.mantissa, 0, entries).fill(ZERO.exponent, entries);
  const startOf = (row: number): number => (row % keptRows) * termCount * (MARGIN + width) + MARGIN;
  const offsetOf = (term: number): number => term * (MARGIN + width);

  const thinking = thinkTimes.map((time) => wide(time));
  for (let n = 0, value = wide(1); n <= inner; value = times(value, over(thinking[0], wide(++n)))) {
    values[MARGIN + offsetOf(THINKING) + n] = value.mantissa;
    values[MARGIN + offsetOf(THINKING) + n + entries] = value.exponent;
  }
  const squares = terms.map(({ weights }) => times(weights[0], weights[0]));
  const jobs = outer.map(() => 0);
  let nextStop = 0;
  const visitStops = ({ points, visit }: LatticeStops, row: number): void => {
    for (; points[nextStop] && jobs.every((count, r) => count === points[nextStop][r + 1]); nextStop++) {
      const [n] = points[nextStop];
      visit(nextStop, (term, r = -1) => {
        const index = (r > 0 ? startOf(row - strides[r - 1]) : startOf(row)) + offsetOf(term) + (r === 0 ? n - 1 : n);
        return { mantissa: values[index], exponent: values[index + entries] };
      });
    }
  };

  for (let row = 0; row < rows; row++) {
    const here = startOf(row);
    if (row > 0) {
      const r = advance(jobs, outer);
      const from = startOf(row - strides[r]) + offsetOf(THINKING);
      multiplyAdd(
        here + offsetOf(THINKING),
        here + offsetOf(NOTHING),
        from,
        width,
        over(thinking[r + 1], wide(jobs[r])),
      );
    }
    for (let t = 0; t < terms.length; t++) {
      const { base, source, weights } = terms[t];
      const to = here + offsetOf(GIVEN_TERMS + t);
      let sum = here + offsetOf(base);
      for (let r = 0; r < outer.length; r++) {
        if (jobs[r] === 0) continue;
        multiplyAdd(to, sum, startOf(row - strides[r]) + offsetOf(source), width, weights[r + 1]);
        sum = to;
      }
      if (source === GIVEN_TERMS + t) {
        // 1 / (1 − x) = (1 + x) / (1 − x²): no entry waits for its neighbour, so two can be taken at a time.
        multiplyAdd(spare, sum, sum - 1, width, weights[0]);
        multiplyAdd(to, spare, to - 2, width, squares[t]);
      } else {
        multiplyAdd(to, sum, here + offsetOf(source) - 1, width, weights[0]);
      }
    }
    if (stops) visitStops(stops, row);
  }

  return Array.from({ length: termCount }, (_, term) => {
    const at = (rowsBack: number, n: number): Wide => {
      const index = startOf(rows - 1 - rowsBack) + offsetOf(term) + n;
      return wide(values[index], values[index + entries]);
    };
    return {
      full: at(0, inner),
      lessOne: [at(0, inner - 1), ...outer.map((population, r) => (population ? at(strides[r], inner) : ZERO))],
    };
  });
}
