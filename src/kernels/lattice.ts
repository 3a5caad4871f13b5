// The loops over the lattice of several classes: every vector n of job counts from 0 to the populations N.
// Below, n − r is n with one job fewer in class r.
import type { Wide } from "../numerics/wide.js";

/** The lattice is walked in rows along the first class; only one layer across the last is kept. */
export interface Lattice {
  /** Two or more. */
  populations: readonly number[];
  /** By class. */
  thinkTimes: readonly number[];
}

export interface MeanValues {
  /** By class, then station: the jobs that an arrival at N finds there, and itself. Arbitrary for an empty class. */
  found: number[][];
  /** 1 / throughput of each job in turn, as the classes are filled one after another. Their product is G(N). */
  inverseThroughputs: Float64Array;
}

/** The terms that every convolution starts with: 0 everywhere, and the constant of the think times alone. */
export const NOTHING = 0;
export const THINKING = 1;
export const GIVEN_TERMS = 2;

/** A function on the lattice: term(n) = base(n) + Σ weights[r] × source(n − r). Terms go by their position. */
export interface Term {
  /** An earlier term. */
  base: number;
  /** An earlier term, or this one. */
  source: number;
  weights: readonly Wide[];
}

/** A term at N, and at N − r for each class that has jobs. */
export interface FinalValues {
  full: Wide;
  lessOne: Wide[];
}

/** Points at which the terms are read on the way to N. A value has the same bits in any lattice that holds its point. */
export interface LatticeStops {
  /** Job counts by class, in the order of the walk: the first class counts fastest. */
  points: readonly (readonly number[])[];
  /** `termAt` gives a term at the point n, or at n − r for a class r that has jobs there, until `visit` returns. */
  visit(point: number, termAt: (term: number, r?: number) => Wide): void;
}

export interface LatticeKernels {
  /** Mean value analysis of single servers; `demands` is by class, then station. Every class must take time. */
  latticeMeanValues(lattice: Lattice, demands: readonly (readonly number[])[]): MeanValues;
  /** Evaluates the terms, which follow the given ones. The result has the final values of the given terms, then of these. */
  latticeConvolution(lattice: Lattice, terms: readonly Term[], stops?: LatticeStops): FinalValues[];
}

/** How far apart n and n − r lie when the first class counts fastest; one more entry holds the lattice's size. */
export function stridesOf(populations: readonly number[]): number[] {
  const strides = [1];
  for (const [r, population] of populations.entries()) strides.push(strides[r] * (population + 1));
  return strides;
}

/** Moves `jobs` on to the next point, and returns the class that gained a job. */
export function advance(jobs: number[], populations: readonly number[]): number {
  let r = 0;
  while (jobs[r] === populations[r] && r < jobs.length - 1) jobs[r++] = 0;
  jobs[r]++;
  return r;
}
