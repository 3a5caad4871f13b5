// `buzen/io`: model files in, tables out. It takes text or bytes, so it runs anywhere.
export { ModelFileError } from "./place.js";
export { type ModelFile, type ReadOptions, readModel, readModelFile } from "./read.js";
export { type PointsFile, readPoints } from "./sweep/points.js";
export { writeSweep } from "./sweep/result.js";
export type { TableFormat } from "./sweep/table.js";
export { parseRate, parseTime } from "./units.js";
export { type WriteOptions, writeModel } from "./write.js";
