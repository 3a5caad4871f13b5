// How the queues of a closed network move together, in the normal approximation.
//
// A closed network is an open one, whose queues are independent, held to its populations. Let v be a queue's variance
// in the open network with the same means, π its classes' shares, and Σ the covariance of the classes' totals there:
//   Σ = diag(populations) + Σ_i (v_i − mean_i)·π_i·π_iᵀ,    Cov(n_i, n_j) = [i = j]·v_i − v_i·v_j·π_iᵀ·Σ⁻¹·π_j.
import type { Network } from "../../model/network.js";
import { finalSpeedup, isDelay, isSingleServer, type NetworkStation } from "../../model/station.js";
import type { Means } from "../means.js";
import { meanOf, momentsOf, openQueue } from "./found-queue.js";
import { rootOf } from "./root.js";

/** One replica of a station. */
export interface QueueMoments {
  mean: number;
  /** The part of the mean that closed classes make up. */
  closedMean: number;
  openVariance: number;
  variance: number;
  /** The users of a lone station with a think time whose queue would be as free to move as this one. */
  effectivePopulation: number;
  /** L⁻¹·π·v, where L·Lᵀ = Σ. Two queues' covariance is minus the dot product of theirs. */
  coupling: number[];
}

/** By station. */
export function queueMomentsOf({ stations, classes }: Network, means: Means): QueueMoments[] {
  const closed = [...classes.keys()].filter((c) => classes[c].population > 0);
  const totals = closed.map((c, row) => closed.map((_, column) => (row === column ? classes[c].population : 0)));
  const queues = stations.map((station, index) => {
    const length = means.classes.reduce((sum, { queueLengths }) => sum + queueLengths[index], 0);
    const shares = closed.map((c) => length && means.classes[c].queueLengths[index] / length);
    const mean = length / station.replicas;
    const openVariance = openVarianceAt(station, mean);
    const excess = station.replicas * (openVariance - mean);
    for (const [row, share] of shares.entries()) {
      for (let column = 0; column <= row; column++) totals[row][column] += excess * share * shares[column];
    }
    return { mean, openVariance, shares };
  });
  factorize(totals);
  return queues.map(({ mean, openVariance, shares }) => {
    const solved = solveLower(totals, shares);
    const [closedShare, weight] = [shares.reduce((sum, share) => sum + share, 0), squaredLength(solved)];
    return {
      mean,
      closedMean: mean * closedShare,
      openVariance,
      variance: Math.max(0, openVariance * (1 - openVariance * weight)),
      // 1 / (πᵀ·Σ⁻¹·π) without this queue's own term in Σ, by Sherman and Morrison's formula.
      effectivePopulation: weight && closedShare ** 2 * (1 / weight - (openVariance - mean)),
      coupling: solved.map((value) => value * openVariance),
    };
  });
}

export function squaredLength(vector: readonly number[]): number {
  return vector.reduce((sum, value) => sum + value * value, 0);
}

/** The variance of an open station's queue, under the load that gives it this mean. */
function openVarianceAt(station: NetworkStation, mean: number): number {
  if (mean === 0 || isDelay(station)) return mean;
  if (isSingleServer(station)) return mean * (1 + mean);
  const capacity = finalSpeedup(station);
  const queueAt = (logOdds: number) =>
    openQueue(station, capacity / (1 + Math.exp(-logOdds)), capacity / (1 + Math.exp(logOdds)));
  const logOdds = rootOf((at) => Math.log(meanOf(queueAt(at), Number) / mean), {
    guess: Math.log(mean < capacity - 1 ? mean / (capacity - mean) : mean),
    step: 0.5,
    range: 50,
    resolution: 1e-5,
  });
  const found = momentsOf(queueAt(logOdds), Number);
  return found.mean ? found.variance * (mean / found.mean) : mean;
}

/** Cholesky's method, on the lower triangle in place. */
function factorize(matrix: number[][]): void {
  for (const [index, row] of matrix.entries()) {
    const solved = solveLower(matrix, row.slice(0, index));
    matrix[index] = [...solved, Math.sqrt(Math.max(row[index] - squaredLength(solved), row[index] * 1e-15, 1e-15))];
  }
}

function solveLower(lower: readonly number[][], right: readonly number[]): number[] {
  const solved: number[] = [];
  for (const [row, value] of right.entries()) {
    solved.push(solved.reduce((left, known, column) => left - lower[row][column] * known, value) / lower[row][row]);
  }
  return solved;
}
