// The playground is exact where it can be. Where the engine refuses, and advises an estimate, it takes the advice.
import type { SolveOptions } from "buzen";

export const ESTIMATE: SolveOptions = { method: "approximate" };

export function advisesEstimate(refusal: unknown): boolean {
  return String(refusal).includes('method: "approximate"');
}

export async function exactOrEstimated<Result>(call: (options: SolveOptions) => Result): Promise<Awaited<Result>> {
  try {
    return await call({});
  } catch (error) {
    if (!advisesEstimate(error)) throw error;
    return await call(ESTIMATE);
  }
}
