// The exports that need no kernels, and so are the very same in `buzen` and `buzen/reference`.
export { ModelError, type ModelPath } from "./model/error.js";
export { visitRatios } from "./model/traffic.js";
export type { JobClass, Model, PerClass, Routing, Station } from "./model/types.js";
export type * from "./plan/types.js";
export { stateCount } from "./solve/state-count.js";
export type * from "./solve/types.js";
export type * from "./sweep/types.js";
