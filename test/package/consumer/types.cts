import buzen = require("buzen");
import io = require("buzen/io");

export const throughput: number = buzen.solve(io.readModel("")).throughput;

// @ts-expect-error: a model needs stations, and this line compiles if the types are missing
buzen.solve({ population: 1 });
