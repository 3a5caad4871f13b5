// `buzen/measure`: from logs to a model, and a simulator to check it. It takes text or bytes, so it runs anywhere.
export { analyzeTrace } from "./analysis/analyze.js";
export type {
  Analysis,
  AnalyzeOptions,
  LawCheck,
  LengthFigures,
  LoadLevel,
  QueueFigures,
  StationAnalysis,
} from "./analysis/types.js";
export { fitModel } from "./fit/fit.js";
export type { Comparison, Fit, FitOptions } from "./fit/types.js";
export type { Measurement } from "./logs/types.js";
export { simulate } from "./simulation/simulate.js";
export type { Estimate, SimulateOptions, Simulation, StationSimulation } from "./simulation/types.js";
