import { type Model, type Solution, type SweepResult, solve } from "buzen";
import { readModel } from "buzen/io";
import { sweepParallel } from "buzen/parallel";
import * as reference from "buzen/reference";

export { simulate } from "buzen/measure";

const model: Model = readModel("");
export const solutions: Solution[] = [solve(model), reference.solve(model)];
export const swept: Promise<SweepResult> = sweepParallel(model, { grid: { population: [1, 2] } });

// @ts-expect-error: a model needs stations, and this line compiles if the types are missing
solve({ population: 1 });
