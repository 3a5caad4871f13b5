// `buzen/io`: model files in, tables out. It takes text or bytes, so it runs anywhere.
export { ModelFileError } from "./place.js";
export { type ModelFile, type ReadOptions, readModel, readModelFile } from "./read-model.js";
export { type PointsFile, readPoints } from "./sweep/points.js";
export type { TableFormat } from "./sweep/sweep-table.js";
export { writeSweep } from "./sweep/write-result.js";
export { parseRate, parseTime } from "./units.js";
export { type WriteOptions, writeModel } from "./write.js";
