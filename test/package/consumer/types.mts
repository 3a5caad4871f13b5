import { capacity, type Model, type Solution, type SweepResult, solve, sweep } from "buzen";
import { readModel, readPoints, writeModel } from "buzen/io";
import { simulate } from "buzen/measure";
import { sweepParallel, sweepStream } from "buzen/parallel";
import * as reference from "buzen/reference";

const model: Model = readModel("");
const grid = { population: [1, 2] };
export const solutions: Solution[] = [solve(model), reference.solve(model)];
export const swept: Promise<SweepResult> = sweepParallel(model, { grid });

// @ts-expect-error: a model needs stations, and this line compiles if the types are missing
solve({ population: 1 });

// Every call takes a model whose parts are kept in variables.
const stations = [
  { name: "net", demand: { browse: 1 }, servers: "infinite" },
  { name: "db", demand: { buy: 1 }, servers: 2, discipline: "ps" },
];
const kept = { population: 1, mix: { browse: 1, buy: 1 }, stations };
export const taken = [solve(kept), capacity(kept, {}), simulate(kept), writeModel(kept), readPoints("", kept)];
export const sweeps = [sweep(kept, { grid }), sweepParallel(kept, { grid }), sweepStream(kept, { grid })];
// @ts-expect-error: a number is still not text
solve({ population: "1", stations });

// What calls return is no wider than it was.
export const servers: number[] = model.stations.map(({ servers }) => (servers === "infinite" ? 0 : (servers ?? 1)));
