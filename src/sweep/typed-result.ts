// How a sweep's type learns the names of its outputs.
//
// Each call has two type parameters. `Output` is inferred from the plan. `Named`, for the result, is inferred from the
// variable that receives it, and is otherwise `Output`: a program may reuse one variable for different sweeps.
import type { SweepPlan } from "./sweep-types.js";

export type DefaultOutput = "throughput" | "responseTime";

export type PlanFor<Output extends string> = SweepPlan & { readonly outputs?: readonly Output[] };
